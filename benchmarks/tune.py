"""Tunes the constants of the search for the fewest terms, and prints them as JSON.

    python3 benchmarks/tune.py --minutes 5 [--weights FILE]

Needs `cargo build --release --workspace --examples`. The method is simultaneous perturbation: two
short runs with the same target and seed move all constants in opposite directions, and the
constants follow the run with fewer terms. The policies take turns. So each has the same number of
runs for its own constants, and the same say in those that all share.
"""

import argparse
import json
import math
import os
import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cluster_processes import program

Constants = dict[str, float]

# Made-up patterns, each with a fork. The benchmarks use none of them.
TARGETS = (
    "i>a,a>b,b>c,c>d,d>e,e>j,e>f",
    "i>a,a>b,c>b,c>d,d>j,b>e,e>f",
    "a>i,a>b,b>c,c>d,c>e,e>f,f>j",
    "i>a,a>b,b>j,b>c,c>d,e>d,e>f",
    "i>a,a>b,b>c,c>d,d>e,e>f,f>j,g>c",
    "i>a,b>a,b>c,c>d,d>j,d>e,e>f,f>g",
    "i>a,a>b,b>c,c>a,c>d,d>e,e>f,f>j",
    "i>a,a>b,c>b,c>j,j>d,e>c,e>f",
    "j>a,a>b,c>a,j>d,d>e,d>i,i>f",
    "i>j,j>a,a>b,b>c,c>d,e>d,f>e,e>g",
    "i-a,a-b,b-c,c-d,d-e,e-f,f-j,b-g",
    "i-a,a-b,b-c,c-j,c-d,d-e,e-f,f-g",
)
POLICIES = ("uniform", "rule", "network")
# These may have either sign, and move by sums. The others move by factors.
SIGNED = {
    "uniform_wish": 1.0,
    **{f"rule_{name}": 0.8 for name in ("saves", "spoils", "shrinks", "grows", "wish")},
    **{f"rule_{name}": 0.4 for name in ("hub", "i", "j")},
    **{f"rule_{name}": 0.25 for name in ("degree", "common", "parents", "distance")},
}
FACTOR = 0.3
# A run of a few seconds cannot tell what these should be for a long one.
FIXED = (
    *("growth", "longest", "loose", "doubt_share", "trust", "restarts", "detours"),
    *("hope", "newcomers", "elite", "least"),
)
RATE = 0.06


def simulate(
    target: str,
    policy: str,
    seconds: float,
    seed: int,
    actors: int = 1,
    tuning: Constants | None = None,
) -> Any:
    name, _, flag = target.partition(" --")
    graphs = "directed" if flag or ">" in name else "undirected"
    words = [name, graphs, policy, actors, seconds, seed, json.dumps(tuning or {})]
    command = [program("examples/simulate"), *map(str, words)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def moved(constants: Constants, direction: Constants, length: float) -> Constants:
    def one(name: str, value: float) -> float:
        step = length * direction.get(name, 0)
        return value + step * SIGNED[name] if name in SIGNED else value * math.exp(step * FACTOR)

    return {name: one(name, value) for name, value in constants.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seconds", type=float, default=0.5, help="of each run")
    parser.add_argument("--weights", default="shipped")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    constants: Constants = simulate("path:2", "rule", 0, 0)["tuning"]
    start, pairs = time.monotonic(), 0

    def work(_: int) -> None:
        nonlocal constants, pairs
        while (progress := (time.monotonic() - start) / (60 * args.minutes)) < 1:
            pairs += 1
            policy = POLICIES[pairs % len(POLICIES)]
            others = tuple(other for other in POLICIES if other != policy)
            names = [name for name in constants if not name.startswith(others + FIXED)]
            direction = {name: random.choice((-1.0, 1.0)) for name in names}
            run = (
                f"pattern:{random.choice(TARGETS)}",
                args.weights if policy == "network" else policy,
                args.seconds,
                random.randrange(100),
            )
            both = [moved(constants, direction, sign) for sign in (1, -1)]
            ahead, behind = (simulate(*run, tuning=it)["improvements"][-1][1] for it in both)
            gain = math.tanh(10 * math.log(behind / ahead))
            constants = moved(constants, direction, RATE * gain * (1.2 - progress))

    with ThreadPoolExecutor(args.jobs) as pool:
        list(pool.map(work, range(args.jobs)))
    print(json.dumps({"pairs": pairs, "constants": {k: round(v, 3) for k, v in constants.items()}}))


if __name__ == "__main__":
    main()
