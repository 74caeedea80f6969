"""A Mini-NDN application that runs a hopcache router in NFD's place.

Pass `Hopcache` to Mini-NDN's `AppManager` where you would pass `Nfd`. The manual's page on testbeds
has an example.
"""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import InputError, RunError

try:
    from minindn.apps.application import Application
    from mininet.node import Switch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("hopcache.minindn needs Mini-NDN and Mininet in the same Python") from error

__all__ = ["Hopcache"]

_PORT = 6363
_START_TIMEOUT_SECONDS = 30


def _to_toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_to_toml(key)} = {_to_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_to_toml, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def _neighbours(node: Any) -> list[dict[str, str]]:
    """The hosts that a node has links to. Of parallel links, the first counts."""
    neighbours: dict[str, dict[str, str]] = {}
    for interface in node.intfList():
        if interface.link is None:
            continue
        other = interface.link.intf2 if interface.link.intf1 is interface else interface.link.intf1
        if isinstance(other.node, Switch) or other.IP() is None:
            continue
        neighbour = {"name": other.node.name, "via": f"udp://{other.IP()}:{_PORT}"}
        if delay := interface.params.get("delay"):
            neighbour["delay"] = delay
        neighbours.setdefault(other.node.name, neighbour)
    return list(neighbours.values())


class Hopcache(Application):  # type: ignore[misc]
    """One router. Each host that the node has a link to is its neighbour, over UDP.

    Args:
        node: The Mininet host. `AppManager` supplies it.
        scheme: A scheme's name, or a dict of its `name` and parameters.
        csSize: The size of the Content Store: packets, or a text such as "100 MB".
        csPolicy: The eviction policy. NFD's "priority_fifo" stands for "fifo".
        logLevel: "error", "warn", "info" or "debug". The log is `log/hopcache.log` in the node's home.
        settings: Further keys of the router's file. They replace those that this class would write.
        program: Your own build of the command, if it has a scheme or a strategy of yours.
    """

    process: subprocess.Popen[bytes] | None

    def __init__(
        self,
        node: Any,
        scheme: str | Mapping[str, object] = "lce",
        csSize: int | str = 65536,
        csPolicy: str | Mapping[str, object] = "lru",
        logLevel: str = "info",
        settings: Mapping[str, object] | None = None,
        program: str | None = None,
    ) -> None:
        super().__init__(node)
        home = Path(self.homeDir)
        self.confFile = str(home / "hopcache.toml")
        self.sockFile = str(home / "hopcache.sock")
        self.logFile = "hopcache.log"
        start = [sys.executable, "-m", "hopcache"] if program is None else [program]
        self._command = [*start, "router", "--log-level", logLevel.lower(), self.confFile]

        keys = {
            "name": node.name,
            # The Unix socket opens last, so that `start` can wait for it alone.
            "listen": [f"udp://0.0.0.0:{_PORT}", f"tcp://0.0.0.0:{_PORT}", f"unix://{self.sockFile}"],
            "scheme": scheme,
            "cache": {"size": csSize, "policy": "fifo" if csPolicy == "priority_fifo" else csPolicy},
            "neighbour": _neighbours(node),
            **(settings or {}),
        }
        lines = [f"{_to_toml(key)} = {_to_toml(value)}\n" for key, value in keys.items()]
        Path(self.confFile).write_text("".join(lines), encoding="utf-8")
        check = subprocess.run([*self._command, "--check"], capture_output=True, text=True, check=False)
        if check.returncode != 0:
            raise InputError(check.stderr.strip())

        # NDN's libraries and tools find the router through this file.
        (home / ".ndn").mkdir(exist_ok=True)
        (home / ".ndn" / "client.conf").write_text(f"transport=unix://{self.sockFile}\n", encoding="utf-8")
        # Applications expect a default key, which Mini-NDN's class for NFD makes too.
        node.cmd("ndnsec key-gen /localhost/operator")

    def start(self) -> None:
        """Starts the router, and waits until it listens."""
        if self.process is not None:
            return
        log = Path(self.logDir) / self.logFile
        Path(self.sockFile).unlink(missing_ok=True)
        super().start(self._command, logfile=self.logFile)
        deadline = time.monotonic() + _START_TIMEOUT_SECONDS
        while not Path(self.sockFile).exists():
            if self.process is None or self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RunError(f"the router of {self.node.name} has not started:\n{log.read_text()}")
            time.sleep(0.02)
