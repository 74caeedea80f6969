"""Serves or fetches a segmented file with python-ndn: transfer.py v1|v2 serve|fetch NAME FILE."""

import asyncio
import sys
from pathlib import Path

from ndn import app as v1
from ndn import appv2 as v2
from ndn.encoding import Component, MetaInfo, Name, make_data
from ndn.security import DigestSha256Signer, KeychainDigest

SEGMENT = 8000
WINDOW = 8

api, action, name, path = sys.argv[1:]
prefix = Name.from_str(name)
app = v1.NDNApp(keychain=KeychainDigest()) if api == "v1" else v2.NDNApp()


def serve():
    content = Path(path).read_bytes()
    last = (len(content) - 1) // SEGMENT
    meta = MetaInfo(freshness_period=60_000, final_block_id=Component.from_segment(last))

    def answer(asked, reply):
        number = Component.to_number(asked[-1])
        # A consumer with a window may ask past the end.
        if number <= last:
            part = content[number * SEGMENT : (number + 1) * SEGMENT]
            reply(make_data(asked, meta, part, signer=DigestSha256Signer()))

    def answer_v1(asked, _parameters, _application):
        answer(asked, app.put_raw_packet)

    def answer_v2(asked, _application, reply, _context):
        answer(asked, reply)

    app.route(prefix)(answer_v1 if api == "v1" else answer_v2)
    app.run_forever()


async def get(number):
    asked = [*prefix, Component.from_segment(number)]
    if api == "v1":
        _, meta, content = await app.express_interest(asked, lifetime=30_000)
        return meta, content
    _, content, context = await app.express(asked, validator=v2.pass_all, lifetime=30_000)
    return context["meta_info"], content


async def fetch():
    try:
        meta, first = await get(0)
        parts, end = [first], Component.to_number(meta.final_block_id) + 1
        for start in range(1, end, WINDOW):
            answers = await asyncio.gather(*map(get, range(start, min(start + WINDOW, end))))
            parts += [content for _, content in answers]
        Path(path).write_bytes(b"".join(parts))
    finally:
        app.shutdown()


if action == "serve":
    serve()
else:
    app.run_forever(fetch())
