"""hopcache simulates networks of caches, and compares the schemes that decide what they store.

A study describes a network, its caches, a workload and the schemes to compare. `run` takes one as a
TOML file or as a dict, and returns `Results`, which hold pandas DataFrames, plots and a report.
`read` loads results that were saved in a folder.

To try an idea of your own, subclass `Scheme`, which decides which caches store an item, or
`Policy`, which decides what a full cache evicts.
"""

from ._errors import Error, InputError, RunError, StudyWarning
from ._hooks import Policy, Scheme
from ._native import VERSION as __version__
from ._native import Item, LinkState, Map, Neighbour, Packet, PolicySetup, Router, Setup, Site, Step
from ._results import Plot, Report, Results, read
from ._run import run

__all__ = [
    "Error",
    "InputError",
    "Item",
    "LinkState",
    "Map",
    "Neighbour",
    "Packet",
    "Plot",
    "Policy",
    "PolicySetup",
    "Report",
    "Results",
    "Router",
    "RunError",
    "Scheme",
    "Setup",
    "Site",
    "Step",
    "StudyWarning",
    "__version__",
    "read",
    "run",
]
