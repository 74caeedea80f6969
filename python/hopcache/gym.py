"""A Gymnasium environment in which an agent decides what caches store.

It needs the package's extra `gym`. Train on `AdmissionEnv`, and then subclass `Agent` to run the
result as a scheme beside the others. The manual's page on learning defines the observations.
"""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, SupportsFloat

import numpy as np

from . import _native
from ._agent import Agent, Observation, cache_names, to_decision, to_observation
from ._document import Document
from ._errors import StudyWarning, input_error
from ._plugins import name_of
from ._run import StudySource

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("hopcache.gym needs Gymnasium: install the package's extra `gym`") from error

__all__ = ["FEATURES", "AdmissionEnv", "Agent"]

FEATURES: tuple[str, ...] = tuple(_native.FEATURES)
"""The name of each number in an observation."""

_REWARDS = ("hits", "latency")
_MAX_SEED = 2**63 - 1


class AdmissionEnv(gymnasium.Env[Observation, Any]):
    """One run of a study, in which an agent decides whether each cache stores the Data that passes.

    A step is one such decision: the action 1 stores the item, and 0 does not. An episode is the
    study's warm-up and its measured requests. The last step is `truncated`, and its `info["results"]`
    has the columns of the results. After `reset(seed=n)`, the requests are those of a study with that
    seed.

    An environment must be used on the thread that created it.

    Args:
        study: A study, as `hopcache.run` takes it. Its schemes, replications and bound are not used.
        caches: The router, or the routers, for which the agent decides. The others store every item.
            The default is all.
        reward: With "hits", the cache hits in the whole network since the last step. With "latency",
            minus the milliseconds that the delays of links and nodes have added to round trips.
        set: Overrides of the study's keys, as in `hopcache.run`.
    """

    def __init__(
        self,
        study: str | os.PathLike[str] | Mapping[str, Any],
        *,
        caches: Sequence[str] | str | None = None,
        reward: str = "hits",
        set: Mapping[str, Any] | None = None,
    ) -> None:
        if reward not in _REWARDS:
            raise input_error(f"reward cannot be {reward!r}", 'give "hits" or "latency"')
        self._rewards_hits = reward == "hits"
        self._warned: dict[str, None] = {}
        # A trace that was given as a table is read from this folder in every episode.
        self._folder = tempfile.TemporaryDirectory(prefix="hopcache-")
        document = Document(Path(self._folder.name))
        if isinstance(study, Mapping):
            study = {**study, "scheme": "lce"}
        source = StudySource.of(study, {**(set or {}), "scheme": "lce", "bound": False}, document)
        if document.plugins:
            name = name_of(document.plugins[0])
            raise input_error(
                f"an environment cannot use `{name}`, which is written in Python", "use a built-in policy"
            )
        self._episodes = _native.Episodes(source, cache_names(caches), self._rewards_hits)
        self._issue_warnings()
        self._last = np.zeros(len(FEATURES), dtype=np.float32)
        self._unpaid = 0.0

        self.action_space = gymnasium.spaces.Discrete(2)
        largest = np.finfo(np.float32).max
        self.observation_space = gymnasium.spaces.Box(0.0, largest, (len(FEATURES),), np.float32)

    def _issue_warnings(self) -> None:
        """Issues each kind of warning once, although its figures differ from episode to episode."""
        for is_warning, text in _native.take_messages():
            kind = "".join(character for character in text if character.isalpha())
            if is_warning and kind not in self._warned:
                self._warned[kind] = None
                warnings.warn(text, StudyWarning, stacklevel=3)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Empties the caches, and runs until the first decision."""
        if options:
            raise input_error("this environment has no options", "create another with `set`")
        super().reset(seed=seed)
        if seed is None or seed > _MAX_SEED:
            seed = int(self.np_random.integers(_MAX_SEED))
        data, hits, delay_ms, _ = self._episodes.start(seed)
        if data is None:
            raise input_error(
                "the agent has nothing to decide", "check that Data passes its caches, and that items fit in them"
            )
        # The first step pays for what came before it, so that the rewards add up to the whole run's.
        self._unpaid = hits if self._rewards_hits else -delay_ms
        self._last = to_observation(data)
        return self._last, {}

    def step(self, action: Any) -> tuple[Observation, SupportsFloat, bool, bool, dict[str, Any]]:
        """Stores the item or not, and runs until the next decision."""
        data, hits, delay_ms, results = self._episodes.step(to_decision(action))
        reward = self._unpaid + (hits if self._rewards_hits else -delay_ms)
        self._unpaid = 0.0
        if data is None:
            self._issue_warnings()
            return self._last.copy(), reward, False, True, {"results": results}
        self._last = to_observation(data)
        return self._last, reward, False, False, {}

    def close(self) -> None:
        """Frees the memory of the current episode, and removes any temporary files."""
        self._episodes.stop()
        self._folder.cleanup()


gymnasium.register("hopcache/Admission-v0", entry_point="hopcache.gym:AdmissionEnv")
