import pytest
from pydantic import ValidationError

from coupling.errors import SettingError
from tests.supply_lp.tiny import model_of, write_farms

AID = {"activities": "cereals", "rate": 100}
BASE = {"payments": {"aid": AID}, "quotas": {"milk": {"product": "milk"}}}
STOCKING = {"livestock_units": {"cattle": 1}, "forage": "fodder"}
FARMS = {"a": {"barley": 10, "dairy_cows": 5, "quotas": {"milk": 30}}, "b": {"barley": 5, "region": "Isle"}}


def aid(**changes):
    return {"payments": {"aid": AID | changes}}


def decoupled(**rule):
    return {"single_payment": {"coupled": {"aid": 0}} | rule}


@pytest.fixture
def folder(tmp_path):
    return write_farms(tmp_path, FARMS)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (aid(activities="barly"), r"payments.aid.activities.barly: unknown crop or animal.*'barley'"),
        (aid(rate={"default": 1, "Nort": 2}), r"payments.aid.rate.Nort: unknown country or region.*'North'"),
        (aid(rate={"AA": 1}), r"payments.aid.rate: no value for farms in BB"),
        (aid(ceiling={"aa": 1}), r"payments.aid.ceiling.aa: .*'AA'"),
        (aid(zone="less_favoured"), r"payments.aid.zone: .*no farm would be paid"),
        ({"payments": {"modulation": AID}}, r"payments.modulation: the results already use"),
        ({"payments": {"x": {"quota": "mik", "rate": 1}}}, r"payments.x.quota: .*'milk'"),
        ({"set_aside": {"crops": "cereal", "rate": 0.1}}, r"set_aside.crops: .*'cereals'"),
        ({"set_aside": {"crops": "cereals", "rate": 0.4, "most": 0.3}}, r"set_aside.most: 0.3 is below"),
        ({"set_aside": {"crops": "cereals", "rate": 0.1, "basis": "base_year"}}, r"set_aside.basis: "),
        ({"stocking": STOCKING | {"limit": {"most": 2, "payments": {"aids": 1}}}}, r"stocking.limit.*'aid'"),
        ({"quotas": {"milks": {"product": "milk"}}}, r"quotas.milks: .*no such quota.*'milk'"),
        ({"quotas": {"milk": {"product": "mlk"}}}, r"quotas.milk.product: .*'milk'"),
        (decoupled(coupled={"aids": 0}), r"single_payment.coupled.aids: .*'aid'"),
        (decoupled(coupled={"aid": {"AA": 0}}), r"single_payment.coupled.aid: no value for farms in BB"),
        (decoupled(scheme="static_hybrid"), r"single_payment.static_share: no value"),
        (decoupled(scheme="dynamic_hybrid", dynamic_shares={2005: 0.1}), r"single_payment.year: .*2005"),
        ({"carbon_price": {"Ilse": 30}}, r"carbon_price.Ilse: .*'Isle'"),
        ({"price_factors": {"cereal_feed": 2}}, r"price_factors.cereal_feed: unknown product"),
        ({"yield_factors": {"dairy_cows": 2}}, r"yield_factors.dairy_cows: unknown product"),
    ],
)
def test_a_faulty_policy_names_its_key(folder, policy, message):
    with pytest.raises(SettingError, match=f"policy.{message}"):
        model_of(folder, BASE, BASE | policy)


def test_all_faults_are_reported_together(folder):
    with pytest.raises(SettingError) as caught:
        model_of(
            folder, aid(activities="barly") | {"idle_upkeep": {"XX": 1}}, elasticities={"oat": 1}, total="AA"
        )
    assert len(caught.value.problems) == 4


def test_the_base_year_cannot_hold_a_single_payment(folder):
    with pytest.raises(SettingError, match=r"policy.single_payment: the base year cannot"):
        model_of(folder, BASE | decoupled())


def test_output_above_the_quota_in_the_data_is_refused(tmp_path):
    with pytest.raises(SettingError, match=r"quotas.milk: a produced more milk than the quota"):
        model_of(write_farms(tmp_path, {"a": {"dairy_cows": 6, "quotas": {"milk": 30}}}), BASE)


def test_aid_per_tonne_needs_reference_yields(folder):
    (folder / "regions.csv").write_text("region,country\nNorth,AA\nIsle,BB\n", encoding="utf-8")
    with pytest.raises(SettingError, match=r"payments.aid.per: needs a reference_yield for Isle, North"):
        model_of(folder, aid(per="reference_tonne"))


def test_places_of_the_bundled_data_may_be_absent_from_a_users(folder):
    assert (
        model_of(folder, aid(rate={"default": 1, "FR": 2, "UK-Wales": 3})).outputs["area"].regions[0]
        == "EU15"
    )


@pytest.mark.parametrize(
    "policy", [aid(rate=-1, farm_limit=5), aid(quota="milk"), {"livestock_band": 15}, {"carbon_price": True}]
)
def test_a_policy_with_no_meaning_is_refused(folder, policy):
    with pytest.raises(ValidationError):
        model_of(folder, policy)
