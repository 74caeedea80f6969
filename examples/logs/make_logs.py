"""Writes the made-up access logs of three sites into the working folder. No real traffic is in them.

Each log covers one day, in nginx's `combined` format with the whole object's size added at the end.
"""

import lzma
import random
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path

SEED = 1
LINES = {"ams": 12_000, "fra": 8_000, "lon": 5_000}
ZIPF_EXPONENT = 0.9
LOCAL_SHARE = 0.15  # of the requests are for objects that no other site is asked for

# Each kind of object: its path, its number of objects, its median bytes and its share of the requests.
KINDS = [
    ("/page/{}.html", 1_000, 20_000, 0.35),
    ("/image/{}.jpg", 2_000, 100_000, 0.55),
    ("/clip/{}.mp4", 300, 2_000_000, 0.10),
]


class Catalogue:
    """Objects whose popularity follows Zipf's law within each kind, and whose sizes are log-normal."""

    def __init__(self, rng, prefix):
        self.objects = []
        weights = []
        for path, count, median, share in KINDS:
            ranks = range(1, count + 1)
            total = sum(rank**-ZIPF_EXPONENT for rank in ranks)
            for rank in ranks:
                self.objects.append((prefix + path.format(rank), round(median * rng.lognormvariate(0, 0.7))))
                weights.append(share * rank**-ZIPF_EXPONENT / total)
        self.cumulative_weights = list(accumulate(weights))

    def choose(self, rng):
        return rng.choices(self.objects, cum_weights=self.cumulative_weights)[0]


def exchange(rng, path, size):
    """Returns the method, path, status, bytes sent and object's size of a line, usually for this object."""
    draw = rng.random()
    if draw < 0.03:
        return "POST", "/search", 200, 4_000, 4_000
    if draw < 0.04:
        return "GET", "/status", 503, 300, 300
    if draw < 0.12:
        return "GET", path, 304, 0, size
    if draw < 0.40 and path.endswith(".mp4"):
        return "GET", path, 206, size // 2, size
    return "GET", path, 200, size, size


def main():
    rng = random.Random(SEED)
    shared = Catalogue(rng, "")
    for site, count in LINES.items():
        local = Catalogue(rng, f"/{site}")
        lines = []
        for second in sorted(rng.randrange(86_400) for _ in range(count)):
            time = datetime.fromisoformat("2025-03-03") + timedelta(seconds=second)
            catalogue = local if rng.random() < LOCAL_SHARE else shared
            method, path, status, sent, size = exchange(rng, *catalogue.choose(rng))
            request = f"{method} {path} HTTP/1.1"
            lines.append(f'192.0.2.1 - - [{time:%d/%b/%Y:%H:%M:%S} +0000] "{request}" {status} {sent} "-" "-" {size}\n')
        Path(f"{site}.log.xz").write_bytes(lzma.compress("".join(lines).encode()))


if __name__ == "__main__":
    main()
