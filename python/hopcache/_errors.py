"""The package's exceptions and warnings. Their texts are the same as the command's."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Results


class Error(Exception):
    """The base class of hopcache's exceptions.

    Its text is what the command would print after `error: `.
    """

    results: Results | None = None
    """If only some runs failed, the results of the others."""


class InputError(Error, ValueError):
    """The study, or a file that it reads, is invalid.

    The command exits with code 2 for such an error.
    """


class RunError(Error, RuntimeError):
    """Something other than bad input went wrong, such as an exception in a hook.

    The command exits with code 1 for such an error.
    """


class StudyWarning(UserWarning):
    """The study ran, but may not do what was intended.

    Its text is what the command would print after `warning: `.
    """


def input_error(message: str, advice: str) -> InputError:
    """Returns an error with a line of advice, laid out as the command's errors are."""
    return InputError(f"{message}\n  help: {advice}")
