"""Measures the processor time and the error of `hopcache curve`, and of libCacheSim's profiler.

Both use one core, and the same sizes. An error is the distance from `hopcache curve --exact`, in
percentage points of the hit ratio, or of the byte hit ratio.
"""

import argparse
import csv
import re
import resource
import subprocess
from statistics import mean

# What the peer calls some policies.
PEER_NAMES = {"lru": "LRU", "fifo": "FIFO", "s3-fifo": "S3FIFO", "arc": "ARC", "sieve": "Sieve"}

# The hit ratio and the byte hit ratio at each size.
Curve = dict[int, tuple[float, float]]


def timed(command: list[str]) -> tuple[str, float]:
    """Returns a command's output and its processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return output, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def ours(options: argparse.Namespace, policy: str, *more: str) -> tuple[Curve, float]:
    command = [options.hopcache, "curve", options.trace, "--policy", policy, "--unit", options.unit]
    output, seconds = timed([*command, "--jobs", "1", "--format", "csv", *more])
    rows = csv.DictReader(output.splitlines())
    return {int(row["cache_size"]): (float(row["hit_ratio"]), float(row["byte_hit_ratio"])) for row in rows}, seconds


def peers(options: argparse.Namespace, policy: str, sizes: list[int], share: float) -> tuple[Curve, float]:
    command = [options.peer, options.trace, "oracleGeneral", f"--algo={PEER_NAMES[policy]}"]
    # The last parameter is a salt for SHARDS, and the number of threads for MINISIM.
    command += [f"--profiler={'SHARDS' if policy == 'lru' else 'MINISIM'}", f"--profiler-params=FIX_RATE,{share},1"]
    command += ["--size=" + ",".join(f"{size}B" for size in sizes)]
    output, seconds = timed(command + ["--ignore-obj-size"] * (options.unit == "items"))
    rows = re.findall(r"^(\d+)B\t(\S+)\t(\S+)$", output, re.MULTILINE)
    return {int(size): (1 - float(missed), 1 - float(missed_bytes)) for size, missed, missed_bytes in rows}, seconds


def show(policy: str, method: str, result: tuple[Curve, float], exact: Curve, ratios: int = 2) -> None:
    curve, seconds = result
    errors = [[100 * abs(curve[size][index] - exact[size][index]) for size in exact] for index in range(ratios)]
    figures = "".join(f"{mean(some):12.3f}{max(some):8.2f}" for some in errors)
    print(f"{policy:12}{method:14}{seconds:8.2f}{figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hopcache", help="the command, from a release build")
    parser.add_argument("trace", help="an oracleGeneral file")
    parser.add_argument("policies", nargs="+")
    parser.add_argument("--unit", choices=["items", "bytes"], default="items")
    parser.add_argument("--peer", help="libCacheSim's mrcProfiler")
    parser.add_argument("--shares", type=float, nargs="+", default=[0.01, 0.1, 1], help="that the peer samples")
    options = parser.parse_args()

    print(f"{'policy':12}{'method':14}{'seconds':>8}{'mean error':>12}{'most':>8}{'in bytes':>12}{'most':>8}")
    for policy in options.policies:
        exact, seconds = ours(options, policy, "--exact")
        show(policy, "--exact", (exact, seconds), exact)
        show(policy, "default", ours(options, policy), exact)
        for share in options.shares if options.peer and policy in PEER_NAMES else []:
            method = f"peer, {share:g}"
            try:
                result = peers(options, policy, list(exact), share)
            except subprocess.CalledProcessError:
                print(f"{policy:12}{method:14}  failed")
                continue
            # In items, the peer takes every object for one byte.
            show(policy, method, result, exact, ratios=1 if options.unit == "items" else 2)


if __name__ == "__main__":
    main()
