"""Prints the league's tables in Markdown."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from runs import Row, Setting

OPPONENTS = ["gain", "best local", "betw", "nrr", "hash", "cpul"]
# Student's t for a two-sided 95% interval from five seeds.
T_QUANTILE = 2.776
# A trace through one cache gives the same result with every seed, so its interval has no width.
SMALLEST_LEAD = 0.001


@dataclass
class Entry:
    """One scheme's rows in a final, one for each seed."""

    scheme: str
    policy: str
    rows: list[Row]

    def column(self, name: str) -> list[float]:
        return [float(row[name]) for row in self.rows]

    def mean_ms(self) -> float:
        return statistics.mean(self.column("latency_ms"))


@dataclass
class Final:
    setting: Setting
    entries: dict[str, Entry]

    def compare(self, ours: str, theirs: str) -> tuple[float, str]:
        """The mean relative difference in latency, seed by seed, and whether it is won, tied or lost."""
        pairs = zip(*(self.entries[name].column("latency_ms") for name in (ours, theirs)), strict=True)
        differences = [mine / other - 1 for mine, other in pairs]
        mean = statistics.mean(differences)
        margin = T_QUANTILE * statistics.stdev(differences) / math.sqrt(len(differences))
        return mean, "tied" if abs(mean) <= max(margin, SMALLEST_LEAD) else "won" if mean < 0 else "lost"

    def saving_share(self, scheme: str) -> float:
        none, bound = self.entries["none"].mean_ms(), statistics.mean(self.entries["gain"].column("bound_latency_ms"))
        return (none - self.entries[scheme].mean_ms()) / (none - bound)


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")


def record(finals: list[Final], ours: str, theirs: str) -> str:
    results = [final.compare(ours, theirs) for final in finals]
    count = Counter(outcome for _, outcome in results)
    return f"{count['won']}/{count['tied']}/{count['lost']}, {statistics.mean(mean for mean, _ in results):+.1%}"


def print_tables(finals: list[Final]) -> None:
    groups = defaultdict(list)
    for final in finals:
        groups[final.setting.network].append(final)
    groups["all"] = finals
    for ours, opponents in [("gain-relay", OPPONENTS), ("gain", OPPONENTS[1:])]:
        print_table(
            f"`{ours}`: settings won/tied/lost, and the mean difference in latency",
            ["Network", *opponents],
            ([name, *(record(group, ours, theirs) for theirs in opponents)] for name, group in groups.items()),
        )
    print_table(
        "Every setting: `gain-relay` against each opponent, and the two schemes' shares of the attainable saving",
        ["Network", "Workload", "Setting", *OPPONENTS, "Best local rival", "Control", "Share", "Share of gain"],
        map(describe, finals),
    )


def describe(final: Final) -> list[str]:
    setting, rival = final.setting, final.entries["best local"]
    results = (final.compare("gain-relay", theirs) for theirs in OPPONENTS)
    return [
        setting.network,
        setting.workload,
        setting.detail,
        *(f"{mean:+.1%} {outcome}" for mean, outcome in results),
        f"{rival.scheme}, {rival.policy}",
        f"{statistics.mean(final.entries['gain-relay'].column('control_share')):.2%}",
        *(f"{final.saving_share(ours):.1%}" if setting.workload == "steady" else "" for ours in ("gain-relay", "gain")),
    ]
