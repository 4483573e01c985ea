"""The order in which linked models run. networkx would add a tenth of a second to every study."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import shortest_path


def running_order(names: Sequence[str], links: Sequence[tuple[str, str]]) -> list[list[str]]:
    """Senders before their receivers, and otherwise as listed. The models of a loop share a group.

    A group starts with its model that is listed first. The others follow as the links lead from it.
    """
    if not names:
        return []
    linked = np.array([[(sender, receiver) in links for receiver in names] for sender in names])
    reaches = np.isfinite(shortest_path(linked))
    in_loop = reaches & reaches.T
    groups, waiting = [], np.ones(len(names), dtype=bool)
    while waiting.any():
        is_ready = waiting & ~(reaches & ~in_loop)[waiting].any(axis=0)
        members = in_loop[is_ready.argmax()]
        first, *others = (name for name, is_member in zip(names, members, strict=True) if is_member)
        groups.append([first, *(name for group in running_order(others, links) for name in group)])
        waiting &= ~members
    return groups
