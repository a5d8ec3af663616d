"""Data targets for the search benchmark, computed by listing and not by any formula."""

import itertools
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.int64]


@dataclass(frozen=True)
class DataTarget:
    name: str
    value: Callable[[Matrix], Matrix]
    directed: bool = False
    in_grammar: bool = True
    graphs: int = 60
    nodes: tuple[int, int] = (6, 10)

    def write(self, path: Path) -> None:
        rng = np.random.default_rng(2026)
        with path.open("w") as file:
            for _ in range(self.graphs):
                size = int(rng.integers(self.nodes[0], self.nodes[1] + 1))
                arcs = rng.random((size, size)) < rng.uniform(0.25, 0.6)
                np.fill_diagonal(arcs, False)
                adjacency = (arcs if self.directed else np.triu(arcs) | np.triu(arcs).T).astype(int)
                case = {"adjacency": adjacency.tolist(), "target": self.value(adjacency).tolist()}
                print(json.dumps(case), file=file)


def copies(arcs: str, roots: str) -> Callable[[Matrix], Matrix]:
    """Counts the injective maps of a pattern, such as "ab bc", by where its two roots go."""
    names = list(dict.fromkeys(arcs.replace(" ", "")))
    pattern = [(names.index(arc[0]), names.index(arc[1])) for arc in arcs.split()]

    def extend(adjacency: list[list[int]], placed: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(placed) == len(names):
            yield placed
            return
        closed = [arc for arc in pattern if max(arc) == len(placed)]
        for node in set(range(len(adjacency))) - set(placed):
            longer = (*placed, node)
            if all(adjacency[longer[a]][longer[b]] for a, b in closed):
                yield from extend(adjacency, longer)

    def count(adjacency: Matrix) -> Matrix:
        counts = np.zeros_like(adjacency)
        row, column = map(names.index, roots)
        for placed in extend(adjacency.tolist(), ()):
            counts[placed[row], placed[column]] += 1
        return counts

    return count


def non_backtracking_walks(adjacency: Matrix) -> Matrix:
    """Walks of six edges that never turn straight back, by the powers of Hashimoto's matrix."""
    tails, heads = np.nonzero(adjacency)
    step = (heads[:, None] == tails) & (tails[:, None] != heads)
    counts = np.zeros_like(adjacency)
    np.add.at(counts, (tails[:, None], heads), np.linalg.matrix_power(step.astype(int), 5))
    return counts


def distance(adjacency: Matrix) -> Matrix:
    """The length of a shortest path, or zero if there is none."""
    lengths = np.where(adjacency == 1, 1, 99)
    for k, i, j in itertools.product(range(len(adjacency)), repeat=3):
        lengths[i, j] = min(lengths[i, j], lengths[i, k] + lengths[k, j])
    return np.where((lengths < 99) & ~np.eye(len(adjacency), dtype=bool), lengths, 0)


TARGETS = [
    DataTarget("Bow ties, by their centre", copies("ab bc ca ad de ea", "aa")),
    DataTarget("K(2,3), by its two hubs", copies("ac cb ad db ae eb", "ab")),
    DataTarget("Triangles with a tail of 3, by the tip", copies("ab bc cd de ef fd", "aa")),
    DataTarget("A square with a tail of 2, by its tip", copies("ab bc cd de ef fc", "aa")),
    DataTarget("Non-backtracking walks of 6 edges", non_backtracking_walks, nodes=(8, 16)),
    DataTarget("Two directed paths of 1 and 5 edges", copies("ab ac cd de ef fb", "ab"), True),
    DataTarget("Directed paths of 3 that meet head on", copies("ab bc cd ed fe gf", "ag"), True),
    DataTarget("Paths of 5 with alternating arcs", copies("ab cb cd ed ef", "af"), True),
    DataTarget("Two paths of 2 and 4 edges", copies("ac cb ad de ef fb", "ab"), in_grammar=False),
    DataTarget(
        "Directed 6-cycles, by opposite nodes", copies("ab bc cd de ef fa", "ad"), True, False
    ),
    DataTarget("K4, by an edge", copies("ab ac bc ad bd cd", "ab"), in_grammar=False),
    DataTarget("Distance", distance, in_grammar=False),
]
