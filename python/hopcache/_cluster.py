"""Executes the runs of a study on a Dask cluster.

The study and its files are sent as a worker plug-in. The scheduler gives that once to each worker,
including one that joins later. A task therefore holds only the number of a run, and Dask can repeat
it elsewhere if its worker dies.
"""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import cloudpickle
from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker

from . import _native
from ._errors import Error, InputError, RunError, input_error
from ._plugins import PluginSpec, user_classes

RunId = tuple[int, int]
"""The index of a run's row in the results, and the index of its replication."""

Messages = list[tuple[bool, str]]
"""What a run logged: for each message, whether it is a warning, and its text."""

_POLL_SECONDS = 0.1
"""How long the client waits for a run before it lets the caller check for Ctrl-C."""


class Failure(NamedTuple):
    """The error that ended a run."""

    text: str
    is_bad_input: bool


RunResult = bytes | Failure
"""The encoded counts of a run, or its error."""


def connect(address: str) -> Client:
    """Connects to a scheduler, given its address or the path of its scheduler file."""
    try:
        if address.endswith(".json") or Path(address).is_file():
            address = json.loads(Path(address).read_text(encoding="utf-8"))["address"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        advice = "name the file that `dask scheduler --scheduler-file` has written"
        raise input_error(f"{address}: this is not a scheduler file: {error}", advice) from None
    try:
        return Client(address, set_as_default=False)
    except ValueError as error:
        raise input_error(
            f"`{address}` is not a scheduler's address: {error}", "write it like tcp://host:8786"
        ) from None
    except OSError as error:
        raise RunError(
            f"no Dask scheduler answers at {address}: {error}\n  help: start one, or check the address"
        ) from None


def _pickle(plugins: list[PluginSpec]) -> bytes:
    """Pickles the classes with their code, since a worker may be unable to import their modules."""
    names = {cls.__module__ for plugin in plugins for cls in user_classes(plugin.cls)}
    # A module that the user has already registered must stay registered afterwards.
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(plugins))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class WorkerStudy(WorkerPlugin):
    """A study and its files, as one worker holds them. The first task there loads the study."""

    def __init__(self, study: str, text: str, files: dict[str, Path], detail: bool, plugins: list[PluginSpec]) -> None:
        self.study = study
        self.text = text
        self.detail = detail
        self.plugins = _pickle(plugins)
        # Paths travel as text, because the worker may run on another operating system.
        self.client_paths = {name: str(path) for name, path in files.items()}
        self.file_names = {name: path.name for name, path in files.items()}
        self.contents = {name: path.read_bytes() for name, path in files.items()}

    def setup(self, worker: Any) -> None:
        """Writes the study's files on the worker. Dask calls this when the plug-in arrives."""
        self.folder = Path(tempfile.mkdtemp(prefix="hopcache-", dir=worker.local_directory))
        self.paths: dict[str, Path] = {}
        for index, (name, file_name) in enumerate(self.file_names.items()):
            # A file keeps its name, which tells its format. Two may have the same name, so each
            # gets a folder of its own.
            path = self.folder / str(index) / file_name
            path.parent.mkdir()
            path.write_bytes(self.contents.pop(name))
            self.paths[name] = path
        self.lock = threading.Lock()
        self.loaded: _native.Worker | None = None

    def teardown(self, worker: Any) -> None:
        """Stops the runs, and deletes the files. Dask calls this when the plug-in is removed."""
        if self.loaded:
            self.loaded.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _with_client_paths(self, text: str) -> str:
        """Replaces the worker's temporary paths in a message with the paths that the user knows."""
        for name, path in self.paths.items():
            text = text.replace(str(path), self.client_paths[name])
        return text

    def run(self, run: RunId) -> tuple[RunResult, Messages]:
        try:
            with self.lock:
                if self.loaded is None:
                    plugins = cloudpickle.loads(self.plugins)
                    self.loaded = _native.Worker(self.study, self.text, self.paths, self.detail, plugins)
            encoded, messages = self.loaded.run(run)
        except Error as error:
            text = self._with_client_paths(str(error))
            return Failure(text, is_bad_input=isinstance(error, InputError)), []
        return encoded, [(is_warning, self._with_client_paths(text)) for is_warning, text in messages]


def _run_task(row: int, replication: int, plugin_name: str) -> tuple[RunResult, Messages]:
    """The task that Dask executes on a worker for one run."""
    study = get_worker().plugins[plugin_name]
    assert isinstance(study, WorkerStudy)
    return study.run((row, replication))


def _result_of(future: Future[tuple[RunResult, Messages]]) -> RunResult:
    """Returns the result of a finished task, and logs its messages on the client."""
    if future.cancelled():
        raise RunError("the cluster has dropped a run\n  help: see whether its scheduler is still there, and run again")
    try:
        result, messages = future.result()
    except KilledWorker:
        text = "every worker that tried this run has died\n  help: give the workers more memory or time"
        return Failure(text, is_bad_input=False)
    except Exception as error:  # noqa: BLE001
        return Failure(f"a worker failed: {type(error).__name__}: {error}", is_bad_input=False)
    for is_warning, text in messages:
        _native.relay(is_warning, text)
    return result


class DaskCluster:
    """The client's side of a cluster. The native module calls it as the Rust trait `Cluster`."""

    def __init__(self, client: Client, plugins: list[PluginSpec]) -> None:
        if not isinstance(client, Client) or client.asynchronous:
            raise input_error(f"the client cannot be {client!r}", "give a distributed.Client that is not asynchronous")
        self._client = client
        self._plugins = plugins

    def start(
        self, study: str, text: str, files: dict[str, Path], detail: bool, runs: list[RunId]
    ) -> Iterator[list[tuple[RunId, RunResult]]]:
        """Submits the runs, and yields lists of those that have finished.

        A list is empty if no run finished within a short wait. Closing the generator cancels the
        remaining runs.
        """
        client = self._client
        name = f"hopcache-{uuid.uuid4().hex}"
        waiting: dict[Future[Any], RunId] = {}
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        try:
            try:
                client.register_plugin(WorkerStudy(study, text, files, detail, self._plugins), name=name)
            except Exception as error:
                advice = "install this version of hopcache on every worker"
                raise RunError(f"the workers cannot take the study: {error!r}\n  help: {advice}") from error
            if not client.nthreads():
                _native.relay(False, "the scheduler has no workers yet; the study waits for them")

            rows, replications = zip(*runs, strict=True)
            futures = client.map(_run_task, rows, replications, key=name, plugin_name=name)
            waiting.update(zip(futures, runs, strict=True))
            for future in waiting:
                future.add_done_callback(finished.put)

            while waiting:
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except Empty:
                    yield []
                else:
                    yield [(waiting.pop(future), _result_of(future))]
        finally:
            # If the scheduler itself has failed, cleaning up fails too, and must not hide that.
            with suppress(Exception):
                if client.status == "running":
                    client.cancel(list(waiting))
                    client.unregister_worker_plugin(name)
