"""The columns of the tables. Money is in millions, labour in thousands of workers, and rates are fractions.

A good is measured by its value at the prices of a base year, so that prices are indices near 1.
"""

from __future__ import annotations

from coupling.tables import Column, number, text

TRANSFER_OPERATIONS = ("interest", "cooperation", "other_transfers")
TRANSFER_SECTORS = ("firms", "households", "state", "rest_of_world")


def _amounts(*names: str) -> list[Column]:
    return [number(name, minimum=0) for name in names]


def _rates(*names: str) -> list[Column]:
    return [number(name, minimum=0, maximum=1) for name in names]


GOODS = [
    number("world_price", above=0),
    *_amounts("price_weight"),
    *_rates("tariff", "production_tax", "firm_vat", "household_vat"),
    *_amounts("min_imports", "max_imports", "min_exports", "max_exports"),
    *_amounts("subsistence", "household_investment", "surplus_basket"),
    *_amounts("state_production", "state_consumption", "state_investment"),
]
ACTIVITIES = _amounts("min_level", "capacity", "labour", "investment_labour")
TECHNOLOGY = _amounts("output", "input", "investment")
EXPORT_COSTS = _amounts("input")
TRANSFERS = [
    text("operation", choices=TRANSFER_OPERATIONS),
    text("payer", choices=TRANSFER_SECTORS),
    text("receiver", choices=TRANSFER_SECTORS),
    *_amounts("amount"),
]
# The rows of the table of parameters.
PARAMETERS = [
    number("labour_force", above=0),
    number("basket_cost", above=0),
    number("min_trade_balance"),
    *_amounts("min_employment", "min_state_employment", "wage_floor", "wage_slope", "wage_weight"),
    *_rates("firm_contribution", "state_contribution", "household_contribution"),
    *_rates("firm_income_tax", "household_income_tax", "household_dividend_share"),
    number("min_saving_to_dividends", above=0),
    *_amounts("benefit_ratio", "max_borrowing_to_dividends", "min_wages_to_dividends"),
    *_amounts("max_household_borrowing"),
]

# Pairs of which the first may not exceed the second.
ORDERED = {
    "goods": [
        ("min_imports", "max_imports"),
        ("min_exports", "max_exports"),
        ("household_investment", "subsistence"),
    ],
    "activities": [("min_level", "capacity")],
    "parameters": [("min_employment", "labour_force"), ("min_state_employment", "labour_force")],
}
