import pandas as pd
import pytest
from pytest import approx

from coupling.errors import InputError
from coupling.supply_lp.agronomy.definitions import DEFAULTS, TABLES, read_agronomy
from tests.supply_lp.tiny import Result, model_of, write_farms

CROP_HEADER = "crop,use,land,groups,elasticity,nitrogen\n"
ANIMAL_HEADER = (
    "animal,ration,elasticity,enteric_methane,manure_methane_cool,manure_methane_warm,nitrogen,grazing,"
    "pasture_factor\n"
)


def test_every_default_row_names_its_source():
    for name in TABLES:
        assert pd.read_csv(DEFAULTS / f"{name}.csv")["source"].notna().all()


def test_a_users_own_crop_and_animal_need_no_code(tmp_path):
    folder = write_farms(
        tmp_path,
        {"farm": {"barley": 10, "ewes": 10}},
        crop_definitions=f"{CROP_HEADER}quinoa,sold,arable,cereals,1,80\n",
        areas="farm,quinoa,5\n",
        crop_figures="AA,quinoa,2,400,60\n",
        animal_definitions=f"{ANIMAL_HEADER}alpacas,ruminants,1,8,0,0,10,1,0.01\n",
        animal_products="product\nfleece\n",
        needs="name,energy,protein,intake,least_forage,least_concentrate\nalpacas,0.4,0.05,0.6,0.3,0\n",
        herds="farm,alpacas,20\n",
        animal_figures="AA,alpacas,30\n",
        animal_yields="AA,alpacas,fleece,0.003\n",
        prices="AA,quinoa,900\nAA,fleece,30000\n",
    )
    model = model_of(folder, {"payments": {"aid": {"activities": "cereals", "rate": 100}}})
    base = Result(model)
    assert (base.area["quinoa"], base.sales["fleece"], base.payments["aid"]) == approx((5, 0.06, 1500))
    assert Result(model, quinoa=1.2).area["quinoa"] > 5.1


def test_a_workbook_replaces_one_default_row_and_keeps_the_rest(tmp_path):
    pd.DataFrame({"crops": ["oilseeds"], "most": [0.2]}).to_excel(tmp_path / "rotations.xlsx", index=False)
    rotations = read_agronomy(tmp_path).rotations
    assert (rotations["oilseeds"]["most"], rotations["potatoes"]["most"]) == (0.2, 0.33)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("rotations", "crops,most\noilseed,0.2\n", "row 2: unknown arable crop 'oilseed'.*'oilseeds'"),
        ("constants", "name,value\nnitrogen_prize,1\n", "row 2: unknown constant.*'nitrogen_price'"),
        ("feed_mixes", "feed,crop,share\ncereal_feed,rye,0.2\n", "row 2: .* add up to 1.2"),
        ("demography", "stock,animal,flow\nlambs,ewe,1\n", "row 2: unknown animal 'ewe'"),
        ("crop_definitions", f"{CROP_HEADER}clover,forage,arable,,1,0\n", "row 2: .*no feed value"),
        ("crop_definitions", f"{CROP_HEADER}scrub,idle,other,,1,0\n", "row 2: exactly one crop"),
        (
            "crop_definitions",
            f"{CROP_HEADER}milk,sold,arable,,1,0\n",
            "'milk' is an animal product here and a crop",
        ),
        ("animal_definitions", f"{ANIMAL_HEADER}geese,fowls,1,0,0,0,1,0,0\n", "row 2: .*no feed needs"),
    ],
)
def test_a_faulty_definition_is_named(tmp_path, table, text, message):
    (tmp_path / f"{table}.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message) as caught:
        read_agronomy(tmp_path)
    assert f"{table}.csv" in str(caught.value)
