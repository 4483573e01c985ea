"""Many small mixed-integer programmes that share one pattern: how to state, solve and export them.

Nothing here knows agriculture. A "farm" is one of the programmes, whatever it describes.
"""

from coupling.supply_lp.programme.builder import Programme
from coupling.supply_lp.programme.expression import Constraint, Expression, Numbers, stack, total
from coupling.supply_lp.programme.farm import Farm, FarmAnswer
from coupling.supply_lp.programme.solver import Solver

__all__ = [
    "Constraint",
    "Expression",
    "Farm",
    "FarmAnswer",
    "Numbers",
    "Programme",
    "Solver",
    "stack",
    "total",
]
