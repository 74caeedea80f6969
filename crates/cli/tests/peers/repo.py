"""Inserts a file into ndn-python-repo with a forwarding hint, and reads it back from the repo's database.

Usage: repo.py REPO_URI CLIENT_URI FILE. The repo registers `/`, and the client is in the region `/site`.
"""

import asyncio
import sys

import ndn.app
import ndn_python_repo as repo
from ndn.client_conf import default_face
from ndn.encoding import Component, Name, parse_data
from ndn.security import KeychainDigest
from ndn_python_repo.clients import PutfileClient, putfile

NAME = Name.from_str("/files/one")
CONFIG = {"repo_config": {"repo_name": "/repo", "register_root": True}}
make_interest = ndn.app.make_interest


def with_plain_hints(name, parameters, *rest, **keywords):
    """The repo's release gives each hint a preference, which python-ndn no longer takes."""
    parameters.forwarding_hint = [hint for _, hint in parameters.forwarding_hint or []]
    return make_interest(name, parameters, *rest, **keywords)


async def connect(uri, tasks):
    app = ndn.app.NDNApp(face=default_face(uri), keychain=KeychainDigest())
    connected = asyncio.Event()

    async def on_start():
        connected.set()

    tasks.append(asyncio.create_task(app.main_loop(on_start())))
    await connected.wait()
    return app


async def main(repo_uri, client_uri, path):
    tasks = []
    app = await connect(repo_uri, tasks)
    storage = repo.create_storage({"db_type": "sqlite3", "sqlite3": {"path": "./repo.db"}})
    topics = repo.PubSub(app)
    reader = repo.ReadHandle(app, storage, CONFIG)
    writer = repo.WriteCommandHandle(app, storage, topics, reader, CONFIG)
    deleter = repo.DeleteCommandHandle(app, storage, topics, reader, CONFIG)
    await repo.Repo(app, storage, reader, writer, deleter, None, CONFIG).listen()

    client = PutfileClient(await connect(client_uri, tasks), Name.from_str("/site/client"), Name.from_str("/repo"))
    putfile.app_to_create_packet = client.app
    count = await client.insert_file(path, NAME, 8000, 0, 1, forwarding_hint=Name.from_str("/site"))
    packets = [storage.get_data_packet([*NAME, Component.from_segment(number)]) for number in range(count)]
    print(f"{count} segments, {sum(len(parse_data(packet)[2]) for packet in packets)} bytes")


if __name__ == "__main__":
    ndn.app.make_interest = with_plain_hints
    asyncio.run(asyncio.wait_for(main(*sys.argv[1:]), 60))
