"""Mixed complementarity problems: state one with `Problem`, build it once, and solve it many times."""

from coupling.mcp.problem import Expression, Problem
from coupling.mcp.solver import Result, SolveError, solve
from coupling.mcp.system import System, Violation

__all__ = ["Expression", "Problem", "Result", "SolveError", "System", "Violation", "solve"]
