"""Measures the search for the cheapest formula, and prints tables for docs/results.

    cargo build --release --workspace --bins --examples
    python3 benchmarks/cheapest.py SECTION ...

Runs go side by side, as many as there are cores for. `sharing` needs redis-server.
"""

import argparse
import json
import math
import os
import subprocess
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean, mean
from typing import Any, TypeVar

from cluster_processes import cluster, program
from tables import header, row
from tune import simulate

T = TypeVar("T")
# The seconds and the cost of each new best formula.
Curve = list[tuple[float, float]]

# The constants were tuned on other targets, with seeds below 100.
FIRST_SEED = 201
CORES = len(os.sched_getaffinity(0))
HARD = "path:8 --directed"
PATHS = ("path:5", "path:6", "path:6 --directed", "path:7", "path:7 --directed", "path:8", HARD)
# Made up for this page: a spider, a comb and a square with two tails. Each has 8 nodes.
PATTERNS = (
    "pattern:i>a,a>b,b>c,c>d,d>j,b>e,f>e",
    "pattern:i>a,b>a,a>c,c>d,c>e,e>f,f>j",
    "pattern:i>a,a>b,b>c,c>d,d>e,b>e,e>f,f>j",
)


def side_by_side(work: Callable[[T], Any], items: Iterable[T], cores_each: int = 1) -> list[Any]:
    with ThreadPoolExecutor(max(1, CORES // cores_each)) as pool:
        return list(pool.map(work, items))


def grl(words: str) -> Any:
    command = [program("grl"), *words.split(), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def curve(run: Any) -> Curve:
    return [(it["seconds"], it["cost"]) for it in run["improvements"]]


def mean_at(curves: list[Curve], seconds: float) -> float:
    """A run that has no formula yet counts as far worse than any that has."""
    return mean(min((c for s, c in it if s <= seconds), default=math.inf) for it in curves)


def reaches(curves: list[Curve], cost: float) -> float:
    """When the mean over the seeds is first as low as `cost`."""
    moments = sorted(seconds for it in curves for seconds, _ in it)
    return next((it for it in moments if mean_at(curves, it) <= cost), math.inf)


def gain(curves: list[Curve], baseline: list[Curve]) -> float:
    goal = mean_at(baseline, math.inf)
    return reaches(baseline, goal) / max(reaches(curves, goal), 1e-3)


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def reach(options: argparse.Namespace) -> None:
    """From nothing, on one thread."""
    flags = f"--cost terms --threads 1 --time-limit {options.seconds}s"
    entries = [(target, seed) for target in PATHS for seed in seeds(options.seeds)]
    runs = side_by_side(
        lambda it: grl(f"discover --target {it[0]} {flags} --seed {it[1]}"), entries
    )
    header("Target", "Status", "First formula", "Terms", "Weights version")
    for target in PATHS:
        own = [run for entry, run in zip(entries, runs, strict=True) if entry[0] == target]
        first = f"{mean(run['first_exact_seconds'] for run in own):.2f} s"
        columns = (", ".join(str(run[key]) for run in own) for key in ("terms", "weights_version"))
        row(f"`{target}`", ", ".join({run["status"] for run in own}), first, *columns)


def compare(options: argparse.Namespace, cases: list[str], policies: list[str]) -> None:
    """The first policy, against each of the others."""
    entries = [
        (case, it, seed) for seed in seeds(options.seeds) for case in cases for it in policies
    ]

    def run(entry: tuple[str, str, int]) -> Curve:
        flags = f"--policies {entry[1]} --seed {entry[2]} --time-limit {options.seconds}s"
        return curve(grl(f"compare --target {entry[0]} {flags}")["policies"][0]["runs"][0])

    runs = list(zip(entries, side_by_side(run, entries), strict=True))
    header("Target", *policies, *(f"Times as soon as {name}" for name in policies[1:]))
    gains, curves_of_cases = [], []
    for case in cases:
        curves = [[it for entry, it in runs if entry[:2] == (case, name)] for name in policies]
        curves_of_cases.append(curves)
        gains.append([gain(curves[0], baseline) for baseline in curves[1:]])
        costs = (f"{mean_at(it, math.inf):.1f}" for it in curves)
        row(f"`{case}`", *costs, *(f"{it:.1f}" if it else "never" for it in gains[-1]))
    means = (f"{geometric_mean(it):.1f}" if all(it) else "none" for it in zip(*gains, strict=True))
    row("Geometric mean", *[""] * len(policies), *means)
    header("Geometric mean of the costs", *policies)
    for seconds in (options.seconds / 2**halvings for halvings in range(4, -1, -1)):
        of_policies = zip(*curves_of_cases, strict=True)
        costs = (f"{geometric_mean(mean_at(it, seconds) for it in own):.1f}" for own in of_policies)
        row(f"After {seconds:.1f} s", *costs)
    if options.runs:
        print(json.dumps(runs), file=options.runs)


def policies(options: argparse.Namespace) -> None:
    cases = [HARD, "path:8", "path:7 --directed", *PATTERNS]
    compare(options, cases, ["gramformer", "rule", "uniform"])


def learning(options: argparse.Namespace) -> None:
    """What learning within the job brings."""
    compare(options, [HARD, PATTERNS[0]], ["untrained", "untrained-frozen"])
    compare(options, [HARD, PATTERNS[0]], ["gramformer", "frozen"])


def products(options: argparse.Namespace) -> None:
    targets = ("path:8", "path:7 --directed")
    cases = [f"{target} --cost {cost}" for cost in ("dense", "paper") for target in targets]
    compare(options, cases, ["gramformer", "rule", "uniform"])


def on_a_cluster(actors: int, threads: int, seconds: float, seed: int) -> Curve:
    with cluster(with_redis=True) as it:
        it.start("learner", "--listen", "0")
        for _ in range(actors):
            it.start("actor", "--threads", str(threads))
        it.wait_for_members(actors + 1)
        flags = f"--target {HARD} --cost terms --time-limit {seconds}s --seed {seed} --wait"
        return curve(it.ask("submit", *flags.split()))


def sharing(options: argparse.Namespace) -> None:
    """Real processes, from nothing. A crew has less time the larger it is."""
    header("Actors", "Threads of each", "Seconds", "Terms", "Reaches one thread's", "Gain")
    baseline: list[Curve] = []
    for actors, threads in [(1, 1), (1, 2), (2, 1), (CORES, 1)][: 3 + (CORES > 2)]:
        cores = actors * threads
        seconds, count = options.seconds / cores**0.5, max(options.seeds // cores, 4)
        entries = [(actors, threads, seconds, seed) for seed in seeds(count)]
        curves = side_by_side(lambda entry: on_a_cluster(*entry), entries, cores)
        baseline = baseline or curves
        show([actors, threads, f"{seconds:.0f}"], curves, baseline)


def simulation(options: argparse.Namespace) -> None:
    header("Actors", "Seconds", "Messages a second", "Terms", "Reaches one actor's", "Gain")
    baseline: list[Curve] = []
    for actors, share, least in [(1, 1, 2), (16, 1 / 4, 3), (64, 1 / 10, 2)]:
        seconds, count = options.seconds * share, max(options.seeds // actors, least)
        entries = [(HARD, "shipped", seconds, seed, actors) for seed in seeds(count)]
        runs = side_by_side(lambda entry: simulate(*entry), entries, actors)
        curves = [run["improvements"] for run in runs]
        baseline = baseline or curves
        messages = mean(run["messages"] for run in runs) / seconds
        show([actors, f"{seconds:.0f}", f"{messages:.0f}"], curves, baseline)


def show(cells: list[object], curves: list[Curve], baseline: list[Curve]) -> None:
    seconds = reaches(curves, mean_at(baseline, math.inf))
    terms = f"{mean_at(curves, math.inf):.1f} ({len(curves)} seeds)"
    row(*cells, terms, f"{seconds:.1f} s", f"{gain(curves, baseline):.1f}")


def main() -> None:
    sections = {
        it.__name__: it for it in (reach, policies, learning, products, sharing, simulation)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="+", choices=sections)
    parser.add_argument("--seconds", type=float, default=60, help="of a run on one thread")
    parser.add_argument("--seeds", type=int, default=4, help=f"counted from {FIRST_SEED}")
    parser.add_argument("--runs", type=argparse.FileType("a"), help="keeps each comparison's runs")
    options = parser.parse_args()
    for name in options.section:
        sections[name](options)


if __name__ == "__main__":
    main()
