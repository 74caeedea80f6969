"""Sends a load through two edges and a shield, and measures what they and the origin do."""

from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

from .load import EDGES, make_load, origin
from .servers import LIFETIME


@dataclass
class Measurement:
    """What happened in one run. Each cache's logs are in a folder of its name, below `folder`."""

    server: type
    folder: Path
    hit_ratios: dict
    origin_bytes: int


def measure(server, folder, edge_size, shield_size, seed):
    """Runs three empty caches of the class `server`, and sends them one request at a time.

    A cache's hit ratio is over the cacheable requests that reach it. The origin's bytes are the
    bodies of all its responses.
    """
    sizes, requests = make_load(seed)
    lookups, hits = Counter(), Counter()
    with ExitStack() as stack:
        source = stack.enter_context(origin(sizes))
        shield = stack.enter_context(server(folder / "shield", shield_size, source.server_port).running())
        edges = [stack.enter_context(server(folder / name, edge_size, shield.port).running()) for name in EDGES]
        connections = {
            edge.name: stack.enter_context(closing(HTTPConnection("127.0.0.1", edge.port, timeout=LIFETIME)))
            for edge in edges
        }
        for request in requests:
            response = send(connections[request.edge], request)
            for cache in (request.edge, shield.name) if request.cacheable else ():
                lookups[cache] += 1
                if response.headers[f"Verdict-{cache}"] == "HIT":
                    hits[cache] += 1
                    break
        for edge in edges:
            edge.save_logs(sum(request.edge == edge.name for request in requests))

    assert len(source.sent) == len(requests) - hits.total(), "the origin must see every request that no cache served"
    return Measurement(server, folder, {cache: hits[cache] / lookups[cache] for cache in lookups}, sum(source.sent))


def send(connection, request):
    connection.request(request.method, request.path, headers={"Host": "www.example.com", **request.headers})
    response = connection.getresponse()
    response.read()
    assert response.status == request.status, request
    return response
