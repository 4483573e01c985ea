from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coupling.errors import InputError
from coupling.partial_equilibrium.build import balances as steps
from coupling.partial_equilibrium.build import dairy
from coupling.partial_equilibrium.build.catalogue import COMMODITIES, REGIONS, of_kind, products_of
from coupling.partial_equilibrium.build.feed import split_feed
from coupling.partial_equilibrium.build.ledger import DOMESTIC_USES, Adjustment, Balance, Ledger
from coupling.partial_equilibrium.build.raw_data import Statistics


def empty_world():
    return {(region, name): Balance() for region in REGIONS for name in COMMODITIES}


def statistics(fao=None, grains=None):
    return Statistics(fao or {}, {}, grains or {}, {}, {}, {})


def test_an_importers_uses_take_up_its_stock_change():
    balance = Balance(production=70, imports=15, exports=5, food=75, feed=25)
    steps.close_region(balance, "food")
    assert balance == Balance(production=70, imports=15, exports=5, food=60, feed=20)


def test_an_exporters_net_exports_share_in_its_stock_change():
    balance = Balance(production=120, imports=10, exports=70, food=40)
    steps.close_region(balance, "food")
    assert balance == Balance(production=120, imports=10, exports=82, food=48)


def test_other_use_alone_becomes_the_usual_use():
    balance = Balance(production=10, other=10)
    steps.close_region(balance, "feed")
    assert balance == Balance(production=10, feed=10)


def test_the_rest_of_the_world_imports_the_gap_in_world_trade():
    seller, rest = Balance(production=50, exports=50), Balance(imports=40, food=30, feed=10)
    steps.close_world("wheat", [seller, rest])
    assert rest == Balance(imports=50, food=37.5, feed=12.5)


def test_the_rest_of_the_world_exports_where_its_imports_run_out():
    buyer, rest = Balance(imports=20, food=20), Balance(production=95, imports=5, food=100)
    steps.close_world("wheat", [buyer, rest])
    assert rest == Balance(production=95, exports=20, food=75)


def test_a_gap_beyond_the_rest_of_the_world_is_an_error():
    with pytest.raises(InputError, match="wheat: world exports less imports are -20 kt"):
        steps.close_world("wheat", [Balance(imports=20, food=20), Balance(production=5, food=5)])


flows = st.one_of(st.just(0.0), st.floats(1, 1e4))


@given(
    st.lists(
        st.builds(Balance, production=flows, imports=flows, exports=flows, food=flows, other=flows),
        max_size=5,
    )
)
def test_any_balances_close_exactly_once_rounded(named):
    regions = [*named, Balance(production=1e6, imports=1e5, food=1.1e6)]
    for balance in regions:
        steps.close_region(balance, "food")
    steps.close_world("wheat", regions)
    steps.round_and_close(regions)
    written = [{name: Decimal(repr(value)) for name, value in vars(one).items()} for one in regions]
    assert sum(row["exports"] - row["imports"] for row in written) == 0
    for row in written:
        assert min(row.values()) >= 0
        assert row["production"] + row["imports"] == row["exports"] + sum(row[use] for use in DOMESTIC_USES)


def test_trade_inside_the_eu_goes_and_net_trade_stays():
    world = empty_world()
    world["EU", "wheat"] = Balance(imports=300, exports=400)
    world["EU", "corn"] = Balance(imports=140, exports=110)
    world["EU", "pork"] = Balance(imports=200, exports=260)
    grains = {("EU", name, "Imports"): 70.0 for name in of_kind("grain")}
    grains |= {("EU", name, "Exports"): 5.0 for name in of_kind("grain")}
    steps.remove_trade_inside_eu(world, statistics(grains=grains))
    assert world["EU", "wheat"] == Balance(imports=70, exports=170)
    assert world["EU", "corn"] == Balance(imports=35, exports=5)
    assert world["EU", "pork"] == Balance(imports=10, exports=70)


def test_small_flows_are_dropped_or_join_the_largest_use():
    balance = Balance(area=2, production=0.5, imports=30, food=20, feed=0.5, processing=4, other=6)
    steps.drop_small_flows(balance)
    assert balance == Balance(imports=30, food=24.5, other=6)


def test_output_with_nothing_behind_it_is_imported():
    world = empty_world()
    for name in ("tropical_oils", "cotton", "cottonseed", "soybean_oil", "beef"):
        world["Japan", name].production = 8
    steps.import_what_has_no_source(world)
    assert [name for name in COMMODITIES if world["Japan", name].production] == ["beef"]
    assert world["Japan", "cottonseed"].imports == 8


def test_crush_yields_stay_near_the_worlds_and_make_no_mass():
    world = empty_world()
    for seed in of_kind("oilseed"):
        for region, output in {"EU": (5, 70), "USA": (20, 70), "ROW": (35, 100)}.items():
            world[region, seed].processing = 100
            for name, quantity in zip(products_of(seed), output, strict=True):
                world[region, name].production = quantity
    yields = steps.crush_yields(world)
    assert yields["EU", "soybean_oil"] == pytest.approx(0.16)
    assert (yields["USA", "soybean_oil"], yields["USA", "soybean_meal"]) == pytest.approx((0.2, 0.7))
    assert yields["ROW", "soybean_oil"] + yields["ROW", "soybean_meal"] == pytest.approx(1)
    assert ("Japan", "soybean_oil") not in yields


def test_statistics_that_lack_a_commodity_are_refused():
    fao = {(region, 2848, "Production"): 1.0 for region in REGIONS}
    with pytest.raises(InputError, match="no output in the base years for wheat, corn"):
        steps.reported_balances(statistics(fao))


def test_fluid_milk_gives_way_to_the_scarcer_solid():
    world = empty_world()
    world["EU", "milk"].processing = 1000
    world["EU", "butter"].production = 25
    world["EU", "fluid_milk"].production = 900
    dairy.fit_fluid_milk(world, "EU")
    dairy.add_residual_solids(world, "EU")
    fluid = (0.95 * 40 - 25 * 0.82) / 0.03
    assert world["EU", "fluid_milk"].food == pytest.approx(fluid)
    assert world["EU", "other_dairy"].production == pytest.approx(127 - 25 * 0.84 - fluid * 0.117)


def test_more_butter_than_the_milk_can_give_is_an_error():
    world = empty_world()
    world["EU", "milk"].processing = 1000
    world["EU", "butter"].production = 60
    with pytest.raises(InputError, match="EU: butter, cheese and powders hold more solids"):
        dairy.fit_fluid_milk(world, "EU")


def test_feed_goes_by_need_and_hens_keep_their_share():
    world = {("EU", "wheat"): Balance(feed=490), ("EU", "soybean_meal"): Balance(feed=250)}
    output = statistics({("EU", 2733, "Production"): 10.0, ("EU", 2744, "Production"): 10.0})
    expected = {("EU", "wheat", "pork"): 320, ("EU", "soybean_meal", "pork"): 140}
    assert split_feed(world, output) == pytest.approx(expected, abs=0.11)


def test_the_ledger_lists_what_a_step_changed():
    ledger = Ledger({("EU", "wheat"): Balance(production=10, food=8)})
    with ledger.step("steady_stocks") as balances:
        balances["EU", "wheat"].food = 10
    assert ledger.adjustments == [Adjustment("steady_stocks", "EU", "wheat", "food", 8, 10)]
