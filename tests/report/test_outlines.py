import io
import json
import re
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from coupling import supply_lp
from coupling.report.html.maps import SHADES, MapRow, maps
from coupling.report.outlines import outlines, rings
from coupling.report.outlines.build import GRID, PROVINCES, build


def shape(path):
    """The area of an SVG path, in which a ring inside another is a hole."""
    area = shapely.Polygon()
    for points in rings(path):
        area = area.symmetric_difference(shapely.Polygon(points).buffer(0))
    return area


def test_every_bundled_region_has_an_outline():
    regions = pd.read_csv(Path(supply_lp.__file__).parent / "data" / "eu15-2004" / "regions.csv")["region"]
    assert set(outlines()["regions"]) == set(regions) == set(pd.read_csv(PROVINCES)["region"].dropna())
    assert all(shape(path).area > 0 for path in outlines()["regions"].values())


@pytest.mark.parametrize(
    "country, area", [("DE", 357_000), ("FR", 544_000), ("IT", 302_000), ("ES", 506_000)]
)
def test_countries_have_their_size(country, area):
    shapes = [shape(path) for name, path in outlines()["regions"].items() if name.startswith(country)]
    assert sum(each.area for each in shapes) * GRID**2 == pytest.approx(area, rel=0.03)


def test_provinces_are_merged_into_regions(tmp_path):
    # Two squares of one degree, which share the first arc.
    arcs = [[[1, 0], [0, 1]], [[1, 1], [-1, 0], [0, -1], [1, 0]], [[1, 0], [1, 0], [0, 1], [-1, 0]]]
    squares = [
        {"type": "Polygon", "arcs": [ring], "properties": {"name": name}}
        for name, ring in [("West", [0, 1]), ("East", [2, -1])]
    ]
    transform = {"scale": [1, 1], "translate": [9, 51.5]}
    text = json.dumps({"transform": transform, "arcs": arcs, "objects": {"x": {"geometries": squares}}})
    with tarfile.open(tmp_path / "maps.tgz", "w:gz") as archive:
        entry = tarfile.TarInfo("package/src/js/data/x.topo.json")
        entry.size = len(text)
        archive.addfile(entry, io.BytesIO(text.encode()))
    built = build(tmp_path / "maps.tgz", pd.DataFrame([{"country": "x", "province": "*", "region": "Both"}]))
    assert built["regions"]["Both"].count("M") == 1
    square = 111.2**2 * np.cos(np.radians(52))
    assert shape(built["regions"]["Both"]).area * GRID**2 == pytest.approx(2 * square, rel=0.05)


def test_a_region_gets_the_shade_of_its_value():
    values = pd.DataFrame({"Coupled": [-60.0, 0.0, 60.0]}, index=["AT-Austria", "FR-Centre", "UK-Wales"])
    html = maps([MapRow("Margin", "EUR/ha", values)], outlines(), "")
    paths = dict(re.findall(r'<path id="(r\d+)" d="([^"]+)"', html))
    drawn = re.findall(r'<use href="#(r\d+)" fill="(#\w+)"><title>(.+)', html)
    assert [(paths[number], shade) for number, shade, _ in drawn] == [
        (outlines()["regions"][name], SHADES[at]) for name, at in zip(values.index, (0, 3, 6), strict=True)
    ]
