"""Measures the speed of the Python package on the tree study, on one core.

Built-in schemes are compared with the same schemes under the command. Leave Copy Down (LCD),
written in Python, is compared with another simulator, the peer. The Gymnasium environment is timed with
an agent that stores everything. Install the package with `pip install '.[gym]'` first.
"""

import argparse
import subprocess
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import hopcache
from hopcache.gym import AdmissionEnv

STUDY = Path(__file__).resolve().parents[2] / "examples/tree.toml"
REQUESTS = 3_000_000
LENGTH = {"workload.warmup": 0, "workload.requests": REQUESTS}
"""The settings that give the study that many requests."""
ROUNDS = 3


class LeaveCopyDown(hopcache.Scheme):
    tag = False
    tag_bytes = 1

    def on_data(self, router: hopcache.Router, data: hopcache.Packet) -> None:
        if not data.tag:
            data.tag = True
            router.store(data.item)


def rate(work: Callable[[], object]) -> float:
    """Times a call that runs the study once, and returns the requests a second."""
    start = time.perf_counter()
    work()
    return REQUESTS / (time.perf_counter() - start)


def from_python(scheme: Any, engine: str = "instant") -> float:
    settings = {**LENGTH, "scheme": [scheme], "engine": engine}
    return rate(lambda: hopcache.run(STUDY, set=settings, jobs=1).frame)


def from_command(command: str, scheme: str) -> float:
    arguments = [command, "run", str(STUDY), "--set", f"scheme=['{scheme}']", "--jobs", "1", "--format", "csv"]
    arguments += [f"--set={key}={value}" for key, value in LENGTH.items()]
    return rate(lambda: subprocess.run(arguments, check=True, capture_output=True))


def steps_a_second(engine: str) -> float:
    env = AdmissionEnv(STUDY, set={**LENGTH, "engine": engine})
    env.reset(seed=1)
    # Each request brings several decisions, so the episode outlasts this many steps.
    return rate(lambda: sum(env.step(1)[3] for _ in range(REQUESTS)))


def from_peer(command: str) -> float:
    """Runs the peer, and returns the last number that it prints."""
    return float(subprocess.run(command, shell=True, check=True, capture_output=True).stdout.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", help="the hopcache that cargo has built")
    parser.add_argument(
        "--peer", help="a shell command that runs LCD in another program, and prints its requests a second"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", hopcache.StudyWarning)

    cases: dict[str, Callable[[], float]] = {}
    # The case with which each case is compared.
    baselines = {}
    for scheme in ("lce", "lcd", "gain"):
        cases[f"{scheme}, command"] = partial(from_command, options.command, scheme)
        cases[f"{scheme}, from Python"] = partial(from_python, scheme)
        baselines[f"{scheme}, from Python"] = f"{scheme}, command"
    if options.peer:
        cases["peer"] = partial(from_peer, options.peer)
    for engine in ("instant", "packet"):
        cases[f"LCD in Python, {engine}"] = partial(from_python, LeaveCopyDown, engine)
        baselines[f"LCD in Python, {engine}"] = "peer"
        cases[f"Gymnasium steps, {engine}"] = partial(steps_a_second, engine)

    best = dict.fromkeys(cases, 0.0)
    for _ in range(ROUNDS):
        for name, case in cases.items():
            best[name] = max(best[name], case())

    print(f"{'':<26}{'M requests/s':>14}")
    for name, best_rate in best.items():
        baseline = baselines.get(name, "")
        ratio = f"{best_rate / best[baseline]:>8.2f} times {baseline}" if baseline in best else ""
        print(f"{name:<26}{best_rate / 1e6:>14.3f}{ratio}")


if __name__ == "__main__":
    main()
