"""The `hopcache` command that pip installs.

It is the Rust command, with two features that need Python: `--plugin` and `--scheduler`.
"""

from __future__ import annotations

import importlib.util
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from . import _native, _plugins
from ._errors import input_error

if TYPE_CHECKING:
    from ._cluster import DaskCluster


class Host:
    """The services that the Rust command calls back for. It mirrors the trait `embed::Host`."""

    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self._plugins: list[_plugins.PluginSpec] = []

    def command(self) -> list[str]:
        """Returns the words that start another process of this command."""
        # With -m, Python would look for the package in the working folder first.
        return [sys.executable, "-c", "import sys; sys.path.pop(0); from hopcache._command import main; main()"]

    def load_plugins(self, files: list[os.PathLike[str]]) -> list[_plugins.PluginSpec]:
        """Runs the files, and describes the schemes and policies that they define."""
        self._plugins = [_plugins.declare(cls) for file in files for cls in _plugins.load(Path(file))]
        return self._plugins

    def cluster(self, address: str) -> DaskCluster:
        """Connects to a Dask scheduler. The connection closes when the command ends."""
        if importlib.util.find_spec("distributed") is None:
            raise input_error("--scheduler needs Dask, which is not installed", "pip install distributed")
        from ._cluster import DaskCluster, connect

        client = self._cleanup.enter_context(connect(address))
        return DaskCluster(client, self._plugins)


def main() -> NoReturn:
    """Runs the command line in `sys.argv`, and exits with its code."""
    # Python's handler of Ctrl-C would run only after the native code had returned, so restore the
    # system's default, which ends the process at once.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    with ExitStack() as cleanup:
        code = _native.main(["hopcache", *sys.argv[1:]], Host(cleanup))
    sys.exit(code)
