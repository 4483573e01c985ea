"""Builds a farm data folder, from public statistics or from records of single farms."""

from coupling.supply_lp.build.records import from_records
from coupling.supply_lp.build.statistics import from_statistics

__all__ = ["from_records", "from_statistics"]
