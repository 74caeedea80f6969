"""A seeded load of HTTP requests, and the origin server that answers it."""

import random
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import accumulate

EDGES = ("edge1", "edge2")
REQUESTS = 10_000
OBJECTS = 3_000
ZIPF_EXPONENT = 0.8
ETAG = '"1"'

# The percentage of the requests that is of each kind.
KINDS = {"get": 68, "conditional": 10, "range": 8, "head": 3, "post": 4, "missing": 4, "broken": 3}


@dataclass
class Request:
    """A request, the edge that receives it, and the status that its response must have."""

    edge: str
    method: str
    path: str
    headers: dict
    status: int

    @property
    def cacheable(self):
        return self.method != "POST" and self.status < 500


def make_load(seed):
    """Returns the size of the object at each path, and the requests in order.

    Sizes are log-normal, from 100 B to 2 MB. A request's kind is independent of its object, so
    some objects are never sent whole to any client.
    """
    rng = random.Random(seed)
    sizes = {
        f"/object/{rank}": min(max(round(10_000 * rng.lognormvariate(0, 1.7)), 100), 2_000_000)
        for rank in range(1, OBJECTS + 1)
    }
    popularity = list(accumulate(rank**-ZIPF_EXPONENT for rank in range(1, OBJECTS + 1)))
    paths = rng.choices(list(sizes), cum_weights=popularity, k=REQUESTS)
    return sizes, [make_request(rng, path, sizes[path]) for path in paths]


def make_request(rng, path, size):
    (edge,) = rng.choices(EDGES, [60, 40])
    (kind,) = rng.choices(list(KINDS), list(KINDS.values()))
    match kind:
        case "get":
            return Request(edge, "GET", path, {}, 200)
        case "conditional":
            return Request(edge, "GET", path, {"If-None-Match": ETAG}, 304)
        case "range":
            first, last = sorted(rng.sample(range(size), 2))
            return Request(edge, "GET", path, {"Range": f"bytes={first}-{last}"}, 206)
        case "head":
            return Request(edge, "HEAD", path, {}, 200)
        case "post":
            return Request(edge, "POST", path, {}, 200)
        case "missing":
            return Request(edge, "GET", f"/missing/{rng.randrange(100)}", {}, 404)
        case "broken":
            return Request(edge, "GET", f"/broken/{rng.randrange(10)}", {}, 503)


class Origin(BaseHTTPRequestHandler):
    """Sends whole responses only, because neither cache forwards a range, a condition or a HEAD."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        if self.path in self.server.sizes:
            self.answer(200, self.server.sizes[self.path], {"ETag": ETAG, "Accept-Ranges": "bytes"})
        elif self.path.startswith("/broken/"):
            self.answer(503, 300, {})
        else:
            self.answer(404, 500, {})

    def do_POST(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.answer(200, 2_000, {})

    def answer(self, status, size, headers):
        self.server.sent.append(size)
        self.send_response(status)
        for name, value in {**headers, "Content-Length": size}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(bytes(size))

    def log_message(self, *_):
        pass


@contextmanager
def origin(sizes):
    """Runs the origin in a thread. The server's `sent` lists the bytes of each response's body."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Origin) as server:
        server.sizes = sizes
        server.sent = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
