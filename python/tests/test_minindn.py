"""The Mini-NDN application, with stand-ins for the two classes of Mini-NDN and Mininet that it uses."""

import importlib
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import hopcache
import pytest
import tomllib


class Application:
    def __init__(self, node):
        self.node, self.process = node, None
        self.homeDir = self.logDir = node.home

    def start(self, command, logfile):
        with open(Path(self.logDir) / logfile, "w") as log:
            self.process = subprocess.Popen(command, stderr=log)

    def stop(self):
        self.process.terminate()
        self.process.wait()
        self.process = None


class Switch:
    name = "s1"


@pytest.fixture
def application(monkeypatch):
    monkeypatch.setitem(sys.modules, "minindn.apps.application", SimpleNamespace(Application=Application))
    monkeypatch.setitem(sys.modules, "mininet.node", SimpleNamespace(Switch=Switch))
    monkeypatch.delitem(sys.modules, "hopcache.minindn", raising=False)
    return importlib.import_module("hopcache.minindn").Hopcache


def host(home, *peers):
    interfaces = []
    for peer in peers:
        own = SimpleNamespace(params={"delay": "10ms"})
        own.link = SimpleNamespace(intf1=SimpleNamespace(node=peer, IP=lambda: "127.0.0.2"), intf2=own)
        interfaces.append(own)
    return SimpleNamespace(name="a", home=str(home), intfList=lambda: interfaces, cmd=lambda _: "")


def test_each_linked_host_becomes_a_neighbour_and_text_stays_text(application, tmp_path):
    node = host(tmp_path, SimpleNamespace(name='b "1"\n'), Switch())
    router = application(node, scheme={"name": "prob", "p": 0.5}, csSize="1 MB", csPolicy="priority_fifo")
    keys = tomllib.loads(Path(router.confFile).read_text())
    assert keys["neighbour"] == [{"name": 'b "1"\n', "via": "udp://127.0.0.2:6363", "delay": "10ms"}]
    assert (keys["scheme"], keys["cache"]) == ({"name": "prob", "p": 0.5}, {"size": "1 MB", "policy": "fifo"})


def test_it_listens_where_the_clients_file_says_once_it_has_started(application, tmp_path):
    router = application(host(tmp_path), scheme="gain", settings={"listen": "unix://hopcache.sock"})
    router.start()
    try:
        with socket.socket(socket.AF_UNIX) as client:
            client.connect((tmp_path / ".ndn/client.conf").read_text().strip().removeprefix("transport=unix://"))
    finally:
        router.stop()
    assert "scheme=gain" in (tmp_path / "hopcache.log").read_text()


def test_a_wrong_setting_or_a_failed_start_is_reported(application, tmp_path):
    with pytest.raises(hopcache.InputError, match="did you mean `gain`"):
        application(host(tmp_path), scheme="gian")
    with pytest.raises(hopcache.RunError, match="not a socket"):
        application(host(tmp_path), settings={"listen": "unix://hopcache.toml"}).start()
