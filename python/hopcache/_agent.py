"""The base class of a trained agent that runs as a scheme."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ._hooks import Scheme

Observation = NDArray[np.float32]


def to_observation(data: bytearray) -> Observation:
    return np.frombuffer(data, dtype=np.float32)


def to_decision(action: Any) -> bool:
    """Checks an action, so that a score or a probability is not taken for a yes."""
    if action == 1:
        return True
    if action == 0:
        return False
    raise ValueError(f"an action is 1 to store the item, or 0 not to; not {action!r}")


class Agent(Scheme, ABC):
    """A scheme that makes the decisions of `AdmissionEnv`, from the same observations.

    Subclass it, override `admits`, and list the class among a study's schemes. One object is created
    for each run, with no arguments. It has none of the hooks of other schemes.
    """

    caches: ClassVar[Sequence[str] | str | None] = None
    """The routers for which the agent decides. The others store every item. None stands for all."""

    def __init__(self) -> None:
        """Creates the agent for one run."""

    @abstractmethod
    def admits(self, observation: Observation) -> bool | int:
        """Returns whether a cache stores the item that `observation` describes."""

    def _decide(self, data: bytearray) -> bool:
        return to_decision(self.admits(to_observation(data)))


def cache_names(caches: Sequence[str] | str | None) -> list[str] | None:
    if caches is None:
        return None
    return [caches] if isinstance(caches, str) else [str(name) for name in caches]
