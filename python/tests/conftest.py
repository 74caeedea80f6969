"""Settings that apply to every test of the Python package."""

import signal

import pytest

# A process that was started in the background ignores SIGINT, and its children inherit that. They
# do not inherit a handler, so installing one gives them the default behaviour.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    """Makes a new temporary folder the working folder of each test."""
    monkeypatch.chdir(tmp_path)
