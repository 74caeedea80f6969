"""Serves or fetches a segmented file with python-ndn, to test the live router against it.

Usage: transfer.py v1|v2 serve|fetch NAME FILE. The first argument selects the library's API.
"""

import asyncio
import sys
from pathlib import Path

from ndn import app as v1
from ndn import appv2 as v2
from ndn.encoding import Component, MetaInfo, Name, make_data
from ndn.security import DigestSha256Signer, KeychainDigest

SEGMENT_BYTES = 8000
WINDOW = 8
"""How many segments are requested at once."""

api, action, name, path = sys.argv[1:]
prefix = Name.from_str(name)
app = v1.NDNApp(keychain=KeychainDigest()) if api == "v1" else v2.NDNApp()


def serve():
    content = Path(path).read_bytes()
    last = (len(content) - 1) // SEGMENT_BYTES
    meta = MetaInfo(freshness_period=60_000, final_block_id=Component.from_segment(last))

    def answer(data_name, reply):
        number = Component.to_number(data_name[-1])
        # A consumer with a window may ask past the end.
        if number <= last:
            part = content[number * SEGMENT_BYTES : (number + 1) * SEGMENT_BYTES]
            reply(make_data(data_name, meta, part, signer=DigestSha256Signer()))

    def answer_v1(data_name, _parameters, _application):
        answer(data_name, app.put_raw_packet)

    def answer_v2(data_name, _application, reply, _context):
        answer(data_name, reply)

    app.route(prefix)(answer_v1 if api == "v1" else answer_v2)
    app.run_forever()


async def fetch_segment(number):
    data_name = [*prefix, Component.from_segment(number)]
    if api == "v1":
        _, meta, content = await app.express_interest(data_name, lifetime=30_000)
        return meta, content
    _, content, context = await app.express(data_name, validator=v2.pass_all, lifetime=30_000)
    return context["meta_info"], content


async def fetch():
    try:
        meta, first = await fetch_segment(0)
        parts = [first]
        end = Component.to_number(meta.final_block_id) + 1
        for start in range(1, end, WINDOW):
            answers = await asyncio.gather(*map(fetch_segment, range(start, min(start + WINDOW, end))))
            parts += [content for _, content in answers]
        Path(path).write_bytes(b"".join(parts))
    finally:
        app.shutdown()


if action == "serve":
    serve()
else:
    app.run_forever(fetch())
