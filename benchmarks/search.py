"""Measures `grl discover`, and prints the tables of docs/results/search.md.

    python3 benchmarks/search.py [SECTION ...]

Needs a release build, NumPy and Matplotlib. With no section named, it runs them all.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from search_targets import TARGETS

ROOT = Path(__file__).resolve().parent.parent
GRL = os.environ.get("GRL", str(ROOT / "target/release/grl"))
POLICIES = ("gramformer", "uniform", "random")
SEEDS = 10


@dataclass(frozen=True)
class Run:
    summary: dict[str, Any]
    metrics: list[dict[str, Any]]
    seconds: float
    """From the start of the process to its end, proof and optimisation included."""
    megabytes: float

    @property
    def found(self) -> bool:
        return bool(self.summary["status"] != "not_found")


def discover(flags: str, seed: int = 0, out: Path | None = None) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        out = out or Path(scratch) / "run"
        command = [GRL, "discover", *flags.split(), "--seed", str(seed), "--out", str(out)]
        with tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in (0, 1):
                log.seek(0)
                raise SystemExit(f"{' '.join(command)} failed:\n{log.read()}")
        metrics = [json.loads(line) for line in (out / "metrics.jsonl").read_text().splitlines()]
        summary = json.loads((out / "summary.json").read_text())
        return Run(summary, metrics, seconds, usage.ru_maxrss / 1024)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


OUTCOME = ("Found", "Median seconds to proof", "Median evaluations")


def outcome(runs: list[Run]) -> tuple[str, str, str]:
    """A failed run counts as slower than any other, so a median needs most runs to succeed."""

    def middle(key: str, form: str) -> str:
        value = median(run.summary[key] if run.found else np.inf for run in runs)
        return format(value, form) if np.isfinite(value) else "none"

    found = f"{sum(run.found for run in runs)}/{len(runs)}"
    return found, middle("first_exact_seconds", ".3f"), middle("first_exact_evaluations", ",.0f")


def in_turn(variants: Iterable[str], seeds: int = SEEDS) -> list[list[Run]]:
    """Each seed runs every variant, so that a slow spell of the machine falls on all alike."""
    variants = list(variants)
    by_seed = [[discover(flags, seed) for flags in variants] for seed in range(seeds)]
    return [list(runs) for runs in zip(*by_seed, strict=True)]


def lengths() -> None:
    header("Target", *OUTCOME, "Median seconds in all", "Slowest", "Most MB")
    for flags, seeds in [
        *((f"path:{length}", SEEDS) for length in range(2, 7)),
        ("cycle:7", SEEDS),
        ("path:5 --directed", SEEDS),
        ("path:6 --directed", SEEDS),
        ("path:7 --grammar bridge --time-limit 30m", 3),
    ]:
        [runs] = in_turn([f"--target {flags}"], seeds)
        seconds = [run.seconds for run in runs]
        most = max(run.megabytes for run in runs)
        row(
            f"`{flags}`",
            *outcome(runs),
            f"{median(seconds):.2f}",
            f"{max(seconds):.2f}",
            f"{most:.0f}",
        )


def plot_residuals(axes: Any, runs: list[Run], label: str, colour: str, style: str) -> None:
    """The median over the seeds of the lowest residual so far."""
    times = np.geomspace(0.003, 4, 200)
    curves = []
    for run in runs:
        points = [(x["seconds"], x["residual"]) for x in run.metrics if x["residual"] is not None]
        if run.found:
            points.append((run.summary["first_exact_seconds"], 0.0))
        curves.append([min((r for at, r in points if at <= t), default=1.0) for t in times])
    axes.plot(times, np.median(curves, axis=0), style, color=colour, label=label)


def comparison() -> None:
    header("Target", "Strategy", "Policy", *OUTCOME)
    figure, panels = plt.subplots(1, 3, figsize=(11, 3.4), sharey=True, layout="constrained")
    problems = [
        ("path:3", "--sentences 2 --time-limit 4s"),
        ("path:4", "--sentences 5 --time-limit 4s"),
        ("path:6 --directed", None),
    ]
    for axes, (target, paper) in zip(panels, problems, strict=True):
        for strategy, flags, style in [("pool", "", "-"), ("paper", paper, "--")]:
            if flags is None:
                continue
            common = f"--target {target} --strategy {strategy} {flags}"
            results = in_turn(f"{common} --policy {policy}" for policy in POLICIES)
            for index, (policy, runs) in enumerate(zip(POLICIES, results, strict=True)):
                row(f"`{target}`", strategy, policy, *outcome(runs))
                plot_residuals(axes, runs, f"{strategy}, {policy}", f"C{index}", style)
        axes.set(title=target, xscale="log", xlabel="seconds", ylim=(-0.02, 1.02))
    panels[0].set_ylabel("residual, median of ten seeds")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(ROOT / "docs/images/search.png", dpi=100)


def transfer() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "run"
        teacher = discover("--target path:5 --keep-going --time-limit 2m", out=out)
        losses = [x["loss"] for x in teacher.metrics if x["loss"] is not None]
        steps = teacher.summary["learner_steps"]
        print(f"\n{steps} steps on path:5 took the loss from {losses[0]:.3f} to {losses[-1]:.3f}")
        variants = {
            "uniform": "--policy uniform",
            "gramformer, untrained": "",
            "gramformer, trained on path:5": f"--init-weights {out / 'weights.safetensors'}",
        }
        header("Policy on path:6", *OUTCOME, "Median seconds in all")
        results = in_turn((f"--target path:6 {flags}" for flags in variants.values()), 3 * SEEDS)
        for name, runs in zip(variants, results, strict=True):
            row(name, *outcome(runs), f"{median(run.seconds for run in runs):.2f}")


def shortening() -> None:
    header("Target", "Time limit", "Fewest terms", "Reached after", "Fewest dense products")
    for length, limit in [(3, "5s"), (4, "5s"), (5, "1m"), (6, "20s")]:
        run = discover(f"--target path:{length} --keep-going --time-limit {limit}")
        shortest = min(run.summary["front"], key=lambda entry: entry["terms"])
        after = f"{shortest['seconds']:.2f} s"
        row(f"path:{length}", limit, shortest["terms"], after, run.summary["dense_products"])


def data() -> None:
    header("Target", "Directed", "Status", "Seconds", "With `--grammar bridge`")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "target.jsonl"
        for target in TARGETS:
            target.write(path)
            flags = f"--target data:{path} --time-limit {120 if target.in_grammar else 10}"
            run, retry = discover(flags), ""
            if not run.found:
                bridged = discover(f"{flags} --grammar bridge")
                retry = f"`{bridged.summary['status']}`, {bridged.seconds:.1f} s"
            directed = "yes" if target.directed else "no"
            row(target.name, directed, f"`{run.summary['status']}`", f"{run.seconds:.1f}", retry)


def rate() -> None:
    header("One thread, uniform policy", "Evaluations a second")
    for flags in ("path:5 --strategy paper --sentences 4", "path:7 --grammar bridge"):
        summary = discover(f"--target {flags} --policy uniform --threads 1 --time-limit 3s").summary
        row(f"`{flags}`", f"{summary['evaluations'] / summary['seconds']:,.0f}")


def main() -> None:
    sections: list[Callable[[], None]] = [lengths, comparison, transfer, shortening, data, rate]
    by_name = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="*", help=", ".join(by_name))
    names = parser.parse_args().section or list(by_name)
    if unknown := set(names) - set(by_name):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    for name in names:
        by_name[name]()


if __name__ == "__main__":
    main()
