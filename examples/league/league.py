"""Compares gain-relay and gain with their rivals, each under its best policy. See docs/league.md.

A trial on one seed chooses each rival's policy, and the strongest rivals. The finals use five other seeds.
"""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from runs import Setting, label, run
from settings import LEAGUE, from_traces, synthetic
from tables import Entry, Final, print_tables

OURS = ["gain-relay", "gain"]
KNOW_THE_NETWORK = ["betw", "nrr", "hash", "cpul"]
POLICIES = ["lru", "s3-fifo", "w-tinylfu", "perfect-lfu"]
CHOOSE_THEIR_VICTIMS = ["pgbcs", "cpul"]
LOCAL_FINALISTS = 3
TRIAL_SEED = 100


def best_policy(folder: Path, setting: Setting, scheme: Any) -> tuple[float, str]:
    policies = POLICIES[:1] if scheme in CHOOSE_THEIR_VICTIMS else POLICIES
    rows = ((run(folder, setting, scheme, policy, seed=TRIAL_SEED)[0], policy) for policy in policies)
    return min((float(row["latency_ms"]), policy) for row, policy in rows)


def play(folder: Path, setting: Setting) -> Final:
    def final(scheme: Any, policy: str, **keys: Any) -> Entry:
        return Entry(label(scheme), policy, run(folder, setting, scheme, policy, seed=1, replications=5, **keys))

    rivals = [scheme for scheme in LEAGUE["scheme"] if scheme not in OURS]
    trial = {label(scheme): best_policy(folder, setting, scheme) for scheme in rivals}
    rivals.sort(key=lambda scheme: trial[label(scheme)])
    local = [scheme for scheme in rivals if scheme not in KNOW_THE_NETWORK][:LOCAL_FINALISTS]
    entries = {name: final(name, trial[name][1]) for name in KNOW_THE_NETWORK}
    entries["best local"] = min((final(scheme, trial[label(scheme)][1]) for scheme in local), key=Entry.mean_ms)
    entries |= {name: final(name, "lru") for name in ["gain-relay", "none"]}
    # The bound depends on the scheme's routing. That of gain lets a request go to any copy.
    entries["gain"] = final("gain", "lru", **({"bound": True} if setting.workload == "steady" else {}))
    return Final(setting, entries)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where runs are kept; empty it when hopcache or a trace changes")
    parser.add_argument("traces", type=Path, nargs="*", help="play these traces instead of the synthetic settings")
    arguments = parser.parse_args()
    settings = from_traces(arguments.traces) if arguments.traces else synthetic()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        print_tables(list(pool.map(partial(play, arguments.folder), settings)))


if __name__ == "__main__":
    main()
