"""Small runs to report on, and a way to read a page."""

import warnings
from html.parser import HTMLParser

import coupling
from tests.partial_equilibrium import toy
from tests.supply_lp.tiny import ANIMALS, CROPS, write_farms
from tests.toys import link, loop_study, write_study

SCRIPT = "<script>alert(1)</script>"
# One region with an outline, and two without.
REGIONS = f"FR-Centre,AA,5,0\n{SCRIPT},AA,5,0\n"
FARMS = {
    "<script>": {"region": SCRIPT, "weight": 10, "soft_wheat": 30, "barley": 10},
    "=1+1": {"region": "FR-Centre", "weight": 30, "soft_wheat": 10, "barley": 40},
    "<r>&</r>": {"region": "Isle", "weight": 60, "barley": 20},
}


def farm_run(folder):
    """Farms that keep their plans and a market that takes their wheat. Wheat loses an aid of 100 EUR/ha."""
    write_farms(folder / "farms", FARMS, regions=REGIONS)
    (folder / "market").mkdir()
    toy.write(folder / "market", toy.grain(inertia=0.3))
    (folder / "crops.csv").write_text("supply,market\nsoft_wheat,grain\n")

    def study(rate, **more):
        aid = {"activities": ["soft_wheat"], "rate": {"default": rate}}
        fixed = dict.fromkeys([*CROPS, *ANIMALS], 0)
        supply = {
            "kind": "supply_lp",
            "data": "farms",
            "elasticities": fixed,
            "policy": {"payments": {"aid": aid}},
        }
        links = [
            link("supply.area", "market.area_shift", "delta", mapping="crops.csv"),
            link("market.producer_price", "supply.price_multiplier", "ratio", mapping="crops.csv"),
        ]
        market = {"kind": "partial_equilibrium", "data": "market", "main_region": "Home", **more}
        return {"name": SCRIPT, "models": {"supply": supply, "market": market}, "links": links}

    write_study(folder, study(100), "before.yaml")
    shock = study(0, shocks=toy.at_home(tariff=0.1)) | {"baseline": "before.yaml"}
    return coupling.run(write_study(folder, shock), out=folder / "run", workers=1)


def loop_run(folder, **settings):
    """Two Python functions, whether or not they converge."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", coupling.CouplingWarning)
        return coupling.run(loop_study(folder, **settings), out=folder / "run")


class Page(HTMLParser):
    """The text that a reader sees, the tooltips, and the cells of each row of a table."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces, self.rows = [""], [], []
        self.feed(html.replace("\N{MINUS SIGN}", "-"))
        self.text = " ".join(text for tag, text in self.pieces if tag not in ("style", "script", "title"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        if data.strip():
            self.pieces.append((self.tags[-1], data.strip()))
            if self.tags[-1] in ("td", "th"):
                self.rows[-1].append(data)

    def within(self, tag):
        return [text for inside, text in self.pieces if inside == tag]

    def row(self, label):
        return next(row[1:] for row in self.rows if row[:1] == [label])


def page_of(result):
    return Page((result.folder / "report.html").read_text(encoding="utf-8"))
