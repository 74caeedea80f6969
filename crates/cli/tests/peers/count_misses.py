"""Replays a trace in libCacheSim, and prints the misses of each policy at each cache size, as CSV.

Usage: count_misses.py TRACE POLICIES SIZES. The trace has the columns `content` and `size`. The
policies are libCacheSim's classes, and the sizes are in bytes. Both are separated by commas.
"""

import csv
import sys

import libcachesim

NEVER = 2**63 - 1


def read_requests(path):
    """Returns the trace's requests. Each has the position of the next one for its object."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    requests = []
    next_position = {}
    for position, row in reversed(list(enumerate(rows, start=1))):
        request = libcachesim.Request()
        request.obj_id = int(row["content"])
        request.obj_size = int(row["size"])
        request.next_access_vtime = next_position.get(request.obj_id, NEVER)
        next_position[request.obj_id] = position
        requests.append(request)
    return requests[::-1]


path, policies, sizes = sys.argv[1:]
requests = read_requests(path)
print("policy,cache_size,misses,miss_bytes")
for policy in policies.split(","):
    for size in sizes.split(","):
        cache = getattr(libcachesim, policy)(int(size), hashpower=12)
        missed = [request.obj_size for request in requests if not cache.get(request)]
        print(policy, size, len(missed), sum(missed), sep=",")
