"""Times `grl count` against NumPy, igraph and networkx, and prints Markdown tables.

Every program counts path:2-6 and cycle:3-7 at graph level, and must agree with grl.
Needs GNU time, and the public graphs that docs/results/counting.md lists.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PUBLIC = ["MUTAG", "IMDB-MULTI", "email-Eu-core.txt", "facebook_combined.txt", "ca-GrQc.txt"]
TARGETS = ["--target", "path:2-6,cycle:3-7"]
BASELINES = Path(__file__).with_name("counting_baselines.py")

# OPENBLAS_CORETYPE and OPENBLAS_L2_SIZE could force a slower kernel on NumPy.
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS")}
ENVIRONMENT |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def run(command: list[str], timeout: float | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, env=ENVIRONMENT, capture_output=True, text=True, check=True, timeout=timeout
    )


def run_with_memory(command: list[str]) -> tuple[str, float]:
    """The output of a command, and its peak resident megabytes."""
    done = run(["time", "--format=%M", *command])
    return done.stdout, int(done.stderr.split()[-1]) * 1024 / 1e6


def grl(binary: Path, graph: Path, *flags: str, threads: int = 1) -> list[str]:
    return [str(binary), "count", str(graph), *TARGETS, "-q", "--threads", str(threads), *flags]


def time_in_turn(commands: list[list[str]], repeats: int) -> list[float]:
    """Median seconds of whole processes. They take turns, so a slow spell hits them all."""
    seconds: list[list[float]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, times in zip(commands, seconds, strict=True):
            start = time.perf_counter()
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
    return [statistics.median(times) for times in seconds]


def checked(output: str, totals: list[int], name: str) -> float:
    """The seconds that a baseline reports. float64 holds large totals only nearly."""
    result = json.loads(output)
    pairs = zip(result["totals"], totals, strict=True)
    if not all(math.isclose(theirs, ours, rel_tol=1e-12) for theirs, ours in pairs):
        sys.exit(f"{name} gives {result['totals']}, but grl gives {totals}")
    return float(result["seconds"])


def compare(binary: Path, graph: Path, timeout: float) -> None:
    output, memory = run_with_memory(grl(binary, graph))
    rows = [[int(cell) for cell in line.split(",")[1:]] for line in output.splitlines()[1:]]
    totals = [sum(column) for column in zip(*rows, strict=True)]
    [seconds] = time_in_turn([grl(binary, graph)], 5)
    output, numpy_memory = run_with_memory([sys.executable, str(BASELINES), "numpy", str(graph)])
    numpy_seconds = checked(output, totals, "numpy")
    cells = [graph.stem, f"{seconds:.3f} s", f"{numpy_seconds:.2f} s"]
    cells += [f"{numpy_seconds / seconds:.1f}", f"{memory:.0f} MB", f"{numpy_memory:.0f} MB"]
    for name in ["igraph", "networkx"]:
        try:
            output = run([sys.executable, str(BASELINES), name, str(graph)], timeout).stdout
            cells.append(f"{checked(output, totals, name):.2f} s")
        except subprocess.TimeoutExpired:
            cells.append(f"over {timeout:g} s")
    print_row(*cells)


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def save(path: Path, edges: NDArray[np.int64]) -> Path:
    path.write_text("".join(f"{a} {b}\n" for a, b in edges.tolist()))
    return path


def mesh(ids: NDArray[np.int64]) -> NDArray[np.int64]:
    """The edges of a square grid with one diagonal in each cell."""
    ids = ids.reshape(math.isqrt(len(ids)), -1)
    sides = [(ids[:, :-1], ids[:, 1:]), (ids[:-1], ids[1:]), (ids[:-1, :-1], ids[1:, 1:])]
    return np.concatenate([np.stack([a.ravel(), b.ravel()], axis=1) for a, b in sides])


def meshes(binary: Path, folder: Path) -> None:
    print_header("Mesh numbered", "99,856 nodes", "1,000,000 nodes", "Ratio", "Memory")
    rng = np.random.default_rng(1)
    for name, shuffled in [("row by row", False), ("at random", True)]:
        grids = [(rng.permutation(n * n) if shuffled else np.arange(n * n)) for n in (316, 1000)]
        files = [save(folder / f"mesh{len(ids)}.txt", mesh(ids)) for ids in grids]
        small, large = time_in_turn([grl(binary, file) for file in files], 3)
        memory = run_with_memory(grl(binary, files[1]))[1]
        print_row(
            name, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}", f"{memory:.0f} MB"
        )


def levels(binary: Path, graph: Path) -> None:
    print_header(f"Level, on {graph.stem}", "One thread", "Two threads", "Ratio", "Memory")
    for level, repeats in [("graph", 21), ("node", 3), ("edge", 3), ("pair", 1)]:
        commands = [grl(binary, graph, "--level", level, threads=threads) for threads in (1, 2)]
        one, two = time_in_turn(commands, repeats)
        memory = run_with_memory([*commands[1], "--output", os.devnull])[1]
        print_row(level, f"{one:.3f} s", f"{two:.3f} s", f"{one / two:.2f}", f"{memory:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, help="the folder of the public graphs")
    parser.add_argument("--grl", type=Path, default=Path("target/release/grl"))
    parser.add_argument("--timeout", type=float, default=5, help="for igraph and networkx")
    parser.add_argument("--no-baselines", action="store_true", help="time grl alone")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        levels(args.grl, args.graphs / "facebook_combined.txt")
        meshes(args.grl, folder)
        if args.no_baselines:
            return
        drawn = np.random.default_rng(1).random((2000, 2000)) < 0.3
        random = save(folder / "random.txt", np.argwhere(np.triu(drawn, 1)))
        print_header(
            "Graph", "grl", "NumPy", "Ratio", "grl memory", "NumPy memory", "igraph", "networkx"
        )
        for graph in [*(args.graphs / file for file in PUBLIC), random]:
            compare(args.grl, graph, args.timeout)


if __name__ == "__main__":
    main()
