"""Which outages split a network, found exactly from its graph.

Take a spanning tree rooted at a traded bus. Give one bit to each loop that a further branch closes, and one to each
traded bus's path to the root, and mark every branch with the bits of the loops and paths that run through it. A set of
branches cuts the network when every loop crosses it an even number of times, that is, when their loop bits cancel. The
path bits that are then left are the traded buses on the far side.
"""

from collections.abc import Sequence


class Cuts:
    """
    A triangle of traded buses 0, 1 and 2, with a spur to bus 3, which is not traded:

    >>> cuts = Cuts(bus_count=4, ends=[(0, 1), (1, 2), (0, 2), (2, 3)], traded=[0, 1, 2])
    >>> cuts.without_splitting([0, 3])
    [0]
    >>> cuts.without_splitting([0, 1]) is None
    True
    """

    def __init__(self, *, bus_count: int, ends: Sequence[tuple[int, int]], traded: Sequence[int]) -> None:
        self._path_bits = len(traded)
        self._marks = [0] * len(ends)
        tree = _spanning_tree(bus_count=bus_count, ends=ends, roots=traded)
        below = [0] * bus_count
        for bit, bus in enumerate(traded):
            below[bus] = 1 << bit
        closing = sorted(set(range(len(ends))) - {branch for _, _, branch in tree})
        for bit, branch in enumerate(closing, start=self._path_bits):
            self._marks[branch] = 1 << bit
            for bus in ends[branch]:
                below[bus] ^= 1 << bit
        for bus, parent, branch in reversed(tree):
            self._marks[branch] = below[bus]
            below[parent] ^= below[bus]

    def without_splitting(self, lost: Sequence[int]) -> list[int] | None:
        """Those of `lost` that can go without making a new island, or None if losing all separates traded buses.

        Each of the others is then the last link to buses where nothing is traded. It carries no flow, so leaving it
        in gives the same flows as taking it out, and keeps the equations solvable.
        """
        removable: list[int] = []
        independent: list[int] = []
        for branch in lost:
            mark = self._marks[branch]
            for earlier in independent:  # Gaussian elimination, modulo 2
                mark = min(mark, mark ^ earlier)
            if mark >> self._path_bits:
                independent.append(mark)
                removable.append(branch)
            elif mark:
                return None
        return removable


def _spanning_tree(
    *, bus_count: int, ends: Sequence[tuple[int, int]], roots: Sequence[int]
) -> list[tuple[int, int, int]]:
    """(bus, parent, branch) with parents first. An island is rooted at one of `roots` if it has any."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(bus_count)]
    for branch, (one, other) in enumerate(ends):
        neighbours[one].append((other, branch))
        neighbours[other].append((one, branch))
    reached = [False] * bus_count
    tree = []
    for root in [*roots, *range(bus_count)]:
        waiting = [] if reached[root] else [root]
        reached[root] = True
        while waiting:
            parent = waiting.pop()
            for bus, branch in neighbours[parent]:
                if not reached[bus]:
                    reached[bus] = True
                    tree.append((bus, parent, branch))
                    waiting.append(bus)
    return tree
