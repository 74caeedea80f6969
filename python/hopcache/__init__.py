"""Where to cache in a network of caches.

`run` runs a study, from a file or a dict, and gives `Results`. Subclass `Scheme` or `Policy` to try your own idea.
"""

from ._errors import Error, InputError, RunError, StudyWarning
from ._hooks import Policy, Scheme
from ._native import VERSION as __version__
from ._native import Item, Map, Neighbour, Packet, PolicySetup, Router, Setup, Site, Step
from ._results import Plot, Report, Results, read
from ._run import run

__all__ = [
    "Error",
    "InputError",
    "Item",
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
