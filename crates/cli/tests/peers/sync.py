"""Runs one member of python-ndn's State Vector Sync at each forwarder, and prints what each has learnt.

Usage: sync.py URI... Each member publishes once, and periodic Sync Interests are too rare to help.
"""

import asyncio
import sys

from ndn import appv2
from ndn.app_support.svs import SvsInst
from ndn.client_conf import default_face
from ndn.encoding import Name
from ndn.security import DigestSha256Signer

GROUP = "/ndn/broadcast/group"


async def join(uri, tasks):
    app = appv2.NDNApp(face=default_face(uri))
    registered = asyncio.get_running_loop().create_future()

    async def register():
        registered.set_result(await app.register(GROUP))

    tasks.append(asyncio.create_task(app.main_loop(register())))
    assert await registered
    return app


def state(member):
    return " ".join(sorted(f"{Name.to_str(node)}={number}" for node, number in member.local_sv.items()))


async def main():
    tasks, members = [], []
    apps = [await join(uri, tasks) for uri in sys.argv[1:]]
    for index, app in enumerate(apps):
        signer = DigestSha256Signer(for_interest=True)
        members.append(SvsInst(GROUP, f"/m{index}", lambda _: None, signer, appv2.pass_all, sync_interval=3600))
        members[-1].start(app)
    for member in members:
        member.new_data()
    for _ in range(300):
        if all(state(member).count("=1") == len(members) for member in members):
            break
        await asyncio.sleep(0.1)
    print(*map(state, members), sep="\n")


asyncio.run(main())
