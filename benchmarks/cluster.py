"""Measures a cluster on loopback (Linux only), and prints the figures as JSON.

cargo build --release --workspace --bins --examples
python3 benchmarks/cluster.py load       # simulated actors against a coordinator and a learner
python3 benchmarks/cluster.py scaling    # the evaluations of two real actors against one's
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

RELEASE = Path(__file__).resolve().parent.parent / "target" / "release"
# A hard target, so that what is measured is a search in progress.
JOB = ["--target", "path:7", "--directed", "--grammar", "bridge", "--keep-going"]
SAMPLE_SECONDS = 5

Process = subprocess.Popen[bytes]


class Cluster:
    """A coordinator on a free port, and whatever else is started against it."""

    def __init__(self, stack: ExitStack) -> None:
        self.stack = stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.url = ""
        self.coordinator = self.start("coordinator", "--listen", "0")
        log = self.folder / "coordinator.log"
        while not (found := re.search(r"coordinator is at (\S+)\n", log.read_text())):
            if self.coordinator.poll() is not None:
                raise RuntimeError(log.read_text())
            time.sleep(0.01)
        self.url = found[1]

    def command(self, arguments: tuple[str, ...]) -> list[str]:
        return [str(RELEASE / "grl"), *arguments, *(["--coordinator", self.url] * bool(self.url))]

    def start(self, *arguments: str) -> Process:
        with open(self.folder / f"{arguments[0]}.log", "ab") as log:
            process = subprocess.Popen(self.command(arguments), cwd=self.folder, stderr=log)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def ask(self, *arguments: str) -> Any:
        command = self.command((*arguments, "--json"))
        ended = subprocess.run(command, capture_output=True, text=True, check=False)
        if ended.returncode > 1:
            raise RuntimeError(ended.stderr)
        return json.loads(ended.stdout)


@contextmanager
def cluster() -> Iterator[Cluster]:
    with ExitStack() as stack:
        yield Cluster(stack)


def resident_megabytes(process: Process) -> float:
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return round(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, 1)


def cpu_seconds(process: Process) -> float:
    user, system = Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def load(actors: int, seconds: int) -> dict[str, Any]:
    with cluster() as it:
        roles = {"coordinator": it.coordinator, "learner": it.start("learner", "--listen", "0")}
        it.ask("submit", *JOB, "--time-limit", "1d")
        command = [str(RELEASE / "examples" / "crowd"), it.url, str(actors), str(seconds)]
        memory: dict[str, list[float]] = {role: [] for role in roles}
        with subprocess.Popen(command, stdout=subprocess.PIPE) as crowd:
            while True:
                try:
                    output, _ = crowd.communicate(timeout=SAMPLE_SECONDS)
                    break
                except subprocess.TimeoutExpired:
                    for role, process in roles.items():
                        memory[role].append(resident_megabytes(process))
        if crowd.returncode != 0:
            raise RuntimeError("the crowd failed")
        cores = {role: round(cpu_seconds(process) / seconds, 3) for role, process in roles.items()}
        return {**json.loads(output), "resident_megabytes": memory, "cores": cores}


def search(actors: int, policy: str, seconds: int, seed: int) -> dict[str, Any]:
    with cluster() as it:
        learner = it.start("learner", "--listen", "0")
        searching = [it.start("actor", "--threads", "1") for _ in range(actors)]
        while len(it.ask("status")["members"]) <= actors:
            time.sleep(0.01)
        flags = ["--policy", policy, "--seed", str(seed), "--time-limit", str(seconds)]
        summary = it.ask("submit", *JOB, *flags, "--wait")
        roles = {"coordinator": [it.coordinator], "learner": [learner], "actors": searching}
        cores = {role: round(sum(map(cpu_seconds, of)) / seconds, 2) for role, of in roles.items()}
        return {"evaluations": summary["evaluations"], "cores": cores}


def scaling(policy: str, seconds: int, seeds: int) -> dict[str, Any]:
    pairs = [[search(n, policy, seconds, seed) for n in (1, 2)] for seed in range(seeds)]
    ratios = [round(two["evaluations"] / one["evaluations"], 2) for one, two in pairs]
    return {"runs": pairs, "ratios": ratios, "median": statistics.median(ratios)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures a cluster on loopback.")
    modes = parser.add_subparsers(required=True)
    mode = modes.add_parser("load")
    mode.add_argument("--actors", type=int, default=256)
    mode.add_argument("--seconds", type=int, default=60)
    mode.set_defaults(measure=load)
    mode = modes.add_parser("scaling")
    mode.add_argument("--policy", default="gramformer")
    mode.add_argument("--seconds", type=int, default=5)
    mode.add_argument("--seeds", type=int, default=3)
    mode.set_defaults(measure=scaling)
    options = vars(parser.parse_args())
    print(json.dumps(options.pop("measure")(**options)))


if __name__ == "__main__":
    main()
