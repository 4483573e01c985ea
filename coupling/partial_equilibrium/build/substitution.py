"""Cross-price terms that respect symmetry, and the check that a system of elasticities is well behaved.

Each matrix holds the elasticity of a row's quantity to a column's price. `values` are price times quantity.
Symmetry means that `values[i] * matrix[i, j]` equals `values[j] * matrix[j, i]`.
"""

from __future__ import annotations

import numpy as np

from coupling.model import Floats

# The most that a row's cross terms may add up to, in size, as a share of its own term.
MOST_CROSS = 0.9


def share_land(own: Floats, areas: Floats, values: Floats, displaced: float) -> Floats:
    """Crops that bid for one stock of land, from their elasticities at a fixed rent.

    Each crop's area answers its revenue per hectare less the rent. The rent rises until the share
    `displaced` of any crop's expansion comes out of the crops' own land.
    """
    pull = own * areas
    slope = (pull * areas / values).sum()
    return np.diag(own) - displaced / float(slope) * np.outer(pull / values, pull)


def share_spending(own: Floats, values: Floats, diverted: float) -> Floats:
    """Close substitutes in demand: part of the spending that one loses goes to the others."""
    pull = -own * values
    matrix: Floats = diverted * np.outer(pull / values, pull) / pull.sum()
    np.fill_diagonal(matrix, own)
    return matrix


def share_solids(response: float, quantities: Floats, prices: Floats, contents: Floats) -> Floats:
    """Products that draw on fixed amounts of the same solids (the rows of `contents`)."""
    slopes = response * quantities / prices
    drawn = contents * slopes
    net = np.diag(slopes) - drawn.T @ np.linalg.solve(drawn @ contents.T, drawn)
    return net * prices / quantities[:, None]


def symmetric(matrix: Floats, values: Floats) -> Floats:
    """Keep the weaker effect of each pair: the stronger would swamp the smaller of the two goods."""
    effects = matrix * values[:, None]
    weaker = np.where(np.abs(effects) <= np.abs(effects.T), effects, effects.T)
    return np.where(effects * effects.T > 0, weaker, 0.0) / values[:, None]


def dominant(matrix: Floats) -> Floats:
    """Shrink cross terms, pair by pair, until each own term outweighs them, which makes it definite."""
    own = np.diag(matrix)
    cross = matrix - np.diag(own)
    room = MOST_CROSS * np.abs(own)
    factors = room / np.maximum(np.abs(cross).sum(axis=1), room)
    shrunk: Floats = np.diag(own) + cross * np.minimum.outer(factors, factors)
    return shrunk


def faults(matrix: Floats, values: Floats, names: list[str], sign: int) -> list[str]:
    """What is wrong with a supply (`sign` 1) or demand (-1) system that is written to six decimals."""
    found = [
        f"{name} has an own-price elasticity of {own:g}, of the wrong sign"
        for name, own in zip(names, np.diag(matrix), strict=True)
        if own * sign < 0
    ]
    effects = matrix * values[:, None]
    uneven = np.abs(effects - effects.T) > 1e-6 * np.add.outer(values, values)
    found += [f"{names[i]} and {names[j]} are not symmetric" for i, j in np.argwhere(np.triu(uneven))]
    scaled = sign * (effects + effects.T) / 2 / np.sqrt(np.outer(values, values))
    if not found and np.linalg.eigvalsh(scaled).min() < -1e-4:
        found.append(f"the cross-price terms of {', '.join(names)} outweigh their own-price terms")
    return found
