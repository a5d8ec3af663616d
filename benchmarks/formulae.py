"""Times the formulae of Voropaev and Perepechko, of the paper and of grl on one evaluator.

    python3 benchmarks/formulae.py --grl target/release/grl --plot docs/results/formulae.svg

The evaluator is the code of `grl export --to numpy`, in float64. Needs NumPy and Matplotlib.
"""

import argparse
import subprocess
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

LENGTHS = (3, 4, 5, 6)
SOURCES = {"voropaev": "Voropaev and Perepechko", "paper": "the paper", "grl": "grl"}
MEAN_DEGREE = 10
MIN_ROUNDS = 3
MIN_SECONDS = 0.5

Formula = Callable[[np.ndarray], np.ndarray]
Timings = dict[tuple[int, int], dict[str, float]]


def exported(grl: str, source: str, length: int) -> Formula:
    entry = [grl, "catalogue", "--target", f"path:{length}", "--source", source]
    export = [grl, "export", "-", "--to", "numpy"]
    module: dict[str, Any] = {}
    exec(subprocess.check_output(export, input=subprocess.check_output(entry)), module)
    return module["formula"]


def random_graph(nodes: int) -> np.ndarray:
    upper = np.triu(np.random.default_rng(nodes).random((nodes, nodes)) < MEAN_DEGREE / nodes, 1)
    return upper | upper.T


def best_times(formulae: dict[str, Formula], graph: np.ndarray) -> dict[str, float]:
    """The formulae take turns, so that a slow moment of the machine falls on all alike."""
    best = dict.fromkeys(formulae, float("inf"))
    begun, rounds = time.perf_counter(), 0
    while rounds < MIN_ROUNDS or time.perf_counter() - begun < MIN_SECONDS:
        values = []
        for source, formula in formulae.items():
            start = time.perf_counter()
            values.append(formula(graph))
            best[source] = min(best[source], time.perf_counter() - start)
        if not all(np.array_equal(value, values[0]) for value in values):
            raise SystemExit(f"the formulae disagree on {len(graph)} nodes")
        rounds += 1
    return best


def plot(timings: Timings, sizes: list[int], path: str) -> None:
    figure = Figure(figsize=(11, 5.4), layout="constrained")
    axes = figure.subplots(2, len(LENGTHS), sharex=True, sharey="row")
    for length, seconds, ratios in zip(LENGTHS, *axes, strict=True):
        rows = [timings[length, nodes] for nodes in sizes]
        for (source, label), marker in zip(SOURCES.items(), "s^o", strict=True):
            style = {"marker": marker, "markersize": 4, "label": label}
            seconds.loglog(sizes, [row[source] for row in rows], **style)
            ratios.semilogx(sizes, [row["voropaev"] / row[source] for row in rows], **style)
        seconds.set_title(f"path:{length}")
        ratios.set_xticks(sizes, [str(nodes) for nodes in sizes], fontsize=8)
        ratios.set_xticks([], minor=True)
        ratios.set_xlabel("nodes")
        seconds.grid(alpha=0.3)
        ratios.grid(alpha=0.3)
    axes[0][0].set_ylabel("seconds")
    axes[1][0].set(ylabel="speed-up over Voropaev", ylim=(0, None))
    axes[0][0].legend(fontsize=8)
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--grl", default="grl", help="the grl command")
    parser.add_argument("--sizes", type=int, nargs="+", default=[25, 50, 100, 200, 400, 800, 1600])
    parser.add_argument("--plot", help="an .svg or .png file to draw the result in")
    args = parser.parse_args()
    timings: Timings = {}
    print("length,nodes," + ",".join(f"{source}_seconds" for source in SOURCES))
    for length in LENGTHS:
        formulae = {source: exported(args.grl, source, length) for source in SOURCES}
        for nodes in args.sizes:
            row = timings[length, nodes] = best_times(formulae, random_graph(nodes))
            print(length, nodes, *(f"{row[source]:.3g}" for source in SOURCES), sep=",", flush=True)
    if args.plot:
        plot(timings, args.sizes, args.plot)


if __name__ == "__main__":
    main()
