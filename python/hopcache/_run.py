"""`hopcache.run`, which runs a study."""

from __future__ import annotations

import builtins
import logging
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._document import Document
from ._errors import InputError, RunError, StudyWarning, input_error
from ._plugins import Plugin, declare
from ._results import Results

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class StudySource:
    """A study and its overrides, in the form that the native module reads."""

    text: str | None
    """The study as TOML, or None if it is to be read from `path`."""
    path: Path
    """The study's file, or a stand-in for it. Paths in the study are relative to its folder."""
    files: dict[str, Path]
    """The files that were written for graphs and tables, by their names in the study."""
    settings: list[str]
    """Overrides of keys, each as `KEY=VALUE`."""

    @staticmethod
    def of(
        study: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any], document: Document
    ) -> StudySource:
        """Converts a study. `document` gets the files and the classes that it refers to."""
        if isinstance(study, Mapping):
            text = document.text(study)
            path = Path("study")
        else:
            text = None
            path = Path(study)
        settings = [document.setting(key, value) for key, value in overrides.items()]
        return StudySource(text=text, path=path, files=document.files.paths, settings=settings)


@dataclass(frozen=True)
class RunArguments:
    """The arguments of `run`, in the form that the native module reads."""

    source: StudySource
    jobs: int
    """The number of threads, or 0 for one on each core."""
    out: Path | None
    force: bool


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    set: Mapping[str, Any] | None = None,
    plugins: Iterable[Plugin] = (),
    jobs: int | None = None,
    client: Client | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Callable[[int, int | None], object] | None = None,
) -> Results:
    """Runs a study, as `hopcache run` does, and returns its results.

    Other Python threads keep running meanwhile, and Ctrl-C stops the study.

    Args:
        study: The path of a TOML file, or a dict with the same keys. In a dict, paths are relative
            to the working folder. A dict may also give the topology as a NetworkX graph, the
            workload as a DataFrame or an array, and a scheme or a policy as a class.
        set: Overrides of the study's keys, as in `{"workload.alpha": 0.8}`.
        plugins: Your own subclasses of `Scheme` and `Policy` that the study refers to by name.
        jobs: How many processor cores to use. The default is all.
        client: A Dask client. If it is given, the runs are executed on its cluster.
        out: A folder in which to save the results and the report. If the call is interrupted,
            repeat it to resume from the runs that had finished.
        force: Whether to replace the results that are already in the folder.
        progress: A function that is called regularly with the number of requests simulated so far,
            and with their total, or None if that is unknown.

    Raises:
        InputError: The study, or a file that it reads, is invalid.
        RunError: Anything else went wrong. If only some runs failed, either exception holds the
            results of the others in its attribute `results`.
    """
    if jobs is not None and (client is not None or not isinstance(jobs, int) or jobs < 1):
        raise input_error(f"jobs cannot be {jobs!r}", "give a whole number from 1; or with a client, none")
    # The parameter `set` hides the built-in type.
    reported: builtins.set[str] = builtins.set()

    def tick(simulated: int, total: int | None) -> None:
        """Passes on the native module's new messages, and reports the progress."""
        for is_warning, text in _native.take_messages():
            if text in reported:
                continue
            reported.add(text)
            if is_warning:
                # The two frames that are skipped are `tick` and `run`.
                warnings.warn(text, StudyWarning, stacklevel=3)
            else:
                logging.getLogger("hopcache").info("%s", text)
        if progress:
            progress(simulated, total)

    with tempfile.TemporaryDirectory(prefix="hopcache-") as folder:
        document = Document(Path(folder))
        source = StudySource.of(study, set or {}, document)
        specs = [declare(cls) for cls in dict.fromkeys([*plugins, *document.plugins])]

        cluster = None
        if client is not None:
            from ._cluster import DaskCluster

            cluster = DaskCluster(client, specs)

        arguments = RunArguments(
            source=source,
            jobs=jobs or 0,
            out=None if out is None else Path(out),
            force=force,
        )
        native_results = _native.run(arguments, specs, cluster, tick)

    results = Results(native_results)
    if failures := native_results.failures():
        # As in the command, the last failure decides the kind of error.
        _, is_bad_input = failures[-1]
        error_type = InputError if is_bad_input else RunError
        error = error_type("\n".join(message for message, _ in failures))
        error.results = results
        raise error
    return results
