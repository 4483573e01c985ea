"""National prices of the base years, and the sugar quotas that go with the beet price."""

from __future__ import annotations

import pandas as pd

from coupling.supply_lp.build import codes
from coupling.supply_lp.build.assumed import COUNTRIES, SOLD
from coupling.supply_lp.build.fitting import shares
from coupling.supply_lp.build.raw import Raw, fao_mean

# Some published prices are for a special quality or are plainly wrong: each is held to a band
# around the median of the countries.
CROP_BAND, POTATO_BAND, MEAT_BAND, MILK_BAND = (0.75, 1.45), (0.5, 2.0), (0.85, 1.2), (0.7, 1.3)
# EUR/t. The published prices of pulses are largely for food.
ASSUMED = {"protein_crops": 140.0, "sugar_beet_c": 18.0, "protein_meal": 215.0}
GOAT_MILK_PRICE_RATIO = 0.6
QUOTA_BEET_RANGE = (42.0, 56.0)
FEED_MARGIN = 30.0  # EUR/t over the price of barley, for milling and delivery


def beet_quotas() -> pd.DataFrame:
    """Country x quota, in tonnes of beet."""
    sugar = {"sugar_beet_a": COUNTRIES["sugar_quota_a"], "sugar_beet_b": COUNTRIES["sugar_quota_b"]}
    return pd.DataFrame(sugar).div(COUNTRIES["sugar_per_beet"], axis="index")


def national_prices(raw: Raw, beet_harvest: pd.Series[float], animal_output: pd.DataFrame) -> pd.DataFrame:
    """Country x product, in EUR/t."""
    fao = fao_mean(raw.fao_prices * raw.exchange_rates["Exchange rate"])
    prices = _crop_prices(raw, fao).join(_animal_prices(fao)).assign(**ASSUMED)
    quota_price = quota_beet_price(prices, beet_quotas().sum(axis=1) / beet_harvest)
    prices["sugar_beet"] = quota_price.clip(*QUOTA_BEET_RANGE)
    prices["cereal_feed"] = prices["barley"] + FEED_MARGIN
    prices["bought_forage"] = COUNTRIES["forage_price"]
    # The model has one product for the milk of ewes and goats.
    goat_share = shares(animal_output[["sheep_milk", "goat_milk"]])["goat_milk"]
    prices["sheep_milk"] *= 1 - goat_share * (1 - GOAT_MILK_PRICE_RATIO)
    return prices.round(1)


def quota_beet_price(prices: pd.DataFrame, quota_over_harvest: pd.Series[float]) -> pd.Series[float]:
    """A unit value is the mean of all beet, so the low price of C beet is taken out of it."""
    in_quota = quota_over_harvest.where(quota_over_harvest > 0).clip(upper=1).fillna(1.0)
    return (prices["sugar_beet"] - (1 - in_quota) * prices["sugar_beet_c"]) / in_quota


def screened(prices: pd.Series[float], band: tuple[float, float]) -> pd.Series[float]:
    median = prices.median()
    return prices.fillna(median).clip(band[0] * median, band[1] * median)


def _crop_prices(raw: Raw, fao: pd.DataFrame) -> pd.DataFrame:
    prices = pd.DataFrame(float("nan"), index=COUNTRIES.index, columns=SOLD)
    for crop, series in codes.CROP_PRICES.items():
        for code in series:
            prices[crop] = prices[crop].fillna(raw.crop_prices[code] * (1 if crop == "sugar_beet" else 10))
    prices = prices.fillna(pd.DataFrame({crop: fao[item] for crop, item in codes.FAO_CROPS.items()}))
    prices["other_cereals"] = prices["other_cereals"].fillna(prices["barley"])
    return pd.DataFrame(
        {crop: screened(prices[crop], POTATO_BAND if crop == "potatoes" else CROP_BAND) for crop in SOLD}
    )


def _animal_prices(fao: pd.DataFrame) -> pd.DataFrame:
    prices = {}
    for product, item in codes.FAO_ANIMAL_PRICES.items():
        found = fao[item]
        if product in codes.FAO_LIVE_PRICES:
            live_item, carcass_share = codes.FAO_LIVE_PRICES[product]
            found = found.fillna(fao[live_item] / carcass_share)
        prices[product] = screened(found, MILK_BAND if product.endswith("milk") else MEAT_BAND)
    return pd.DataFrame(prices)
