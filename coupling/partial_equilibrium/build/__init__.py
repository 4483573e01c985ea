"""Builds the bundled market, `world-2004`, from public statistics."""

from coupling.partial_equilibrium.build.assembly import from_statistics

__all__ = ["from_statistics"]
