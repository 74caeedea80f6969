"""The base classes of schemes and policies that are written in Python.

The simulator calls only the hooks that a subclass overrides. For the others it has the same
defaults in Rust, which is much faster.
"""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from ._native import Item, Packet, PolicySetup, Router, Setup, Step

ParamDefault = bool | int | float | str | Sequence[float] | Sequence[str]


def to_json(value: object) -> str:
    """Encodes a value for `Router.hand_back`. A number that is not finite becomes null."""

    def plain(part: Any) -> Any:
        if hasattr(part, "tolist"):
            return part.tolist()
        raise TypeError(f"hand back numbers, texts, arrays, and lists and dicts of those; not {type(part).__name__}")

    return json.dumps(json.loads(json.dumps(value, default=plain), parse_constant=lambda _: None))


class Scheme:
    """The base class of caching schemes.

    A scheme decides which caches store an item, and where a request looks for a copy. A request
    travels from a client towards the origin server, and the Data packet that answers it carries the
    item back along the same path.

    One object is created for each router that has a cache, and its methods, the hooks, are called
    as packets pass that router. Override the hooks that you need. By default nothing is stored.
    """

    name: ClassVar[str]
    """The name by which a study refers to the scheme. The default is the name of the class."""
    params: ClassVar[Mapping[str, ParamDefault]] = {}
    """The parameters that a study can set, each with its default value.

    The default also gives the type: a bool, a number, a text, or a list of numbers. An empty list
    declares a list of either numbers or texts. A list of strings declares a choice, whose default is
    the first string.
    """
    tag: ClassVar[Any] = None
    """The initial value of the tag, a field that each request carries and passes on to its Data.

    A tag is None, a bool, an int, a float, or a tuple of at most four of those.
    """
    tag_bytes: ClassVar[int] = 0
    """The number of bytes that the tag adds to each packet."""
    needs: ClassVar[Sequence[str]] = ()
    """What the scheme needs beyond the knowledge of one router.

    List any of "map", "directory", "direct-return", "clusters", "prefetch", "links" and
    "contents". Calling a method whose need is not listed makes the run fail.
    """
    counters: ClassVar[Sequence[str]] = ()
    """The names of the counters for `Router.count`. Each becomes a column of the results."""
    at_every_router: ClassVar[bool] = False
    """Whether routers that have no cache run the scheme too."""
    leaves_path: ClassVar[bool] = False
    """Whether a cache that is off a request's route to the origin may serve it.

    This decides with which lower bound the scheme is compared.
    """

    period: float | None = None
    """The time between calls of `on_tick`, in seconds.

    If this is None, the parameter named `period` is used, if there is one.
    """
    local_share: float = 0.0
    """The share of the cache that is set aside for `Router.lookup_local` and `store_local`."""

    def __init__(self, setup: Setup) -> None:
        """Creates one router's state. `setup` gives the parameters, and describes the router."""

    def on_request(self, router: Router, request: Packet) -> Step:
        """Called when a request arrives. Returns what the router does with it.

        The default serves the request if the item is in the cache, and forwards it otherwise.
        """
        return Step.SERVE if router.lookup(request.item.key) else Step.FORWARD

    def on_ask(self, router: Router, request: Packet) -> bool:
        """Called when a neighbour has sent a request here with `Step.ask`.

        Returns whether this router serves it, which it may do only if it holds the item.
        """
        return router.lookup(request.item.key)

    def on_refusal(self, router: Router, request: Packet, neighbour: int) -> Step:
        """Called when an asked neighbour did not serve, or the link of `Step.via` is down. Returns the next step."""
        return Step.FORWARD

    def on_serve(self, router: Router, request: Packet) -> None:
        """Called when this router serves a request, just before the Data leaves."""

    def on_data(self, router: Router, data: Packet) -> None:
        """Called when Data arrives from another node. Call `router.store` here to cache
        its item.
        """

    @staticmethod
    def join(brought: Any, data: Any) -> Any:
        """Returns the tag of the Data that answers an aggregated request.

        In the packet engine, a request waits at a router that has already forwarded another for the
        same item. `brought` is the tag of the request that waited, and `data` is the tag of the
        Data that arrived.
        """
        return brought

    def on_message(self, router: Router, sender: int, message: Any) -> None:
        """Called when a message arrives from another router's `send` or `send_upstream`."""

    def on_fetched(self, router: Router, item: Item) -> None:
        """Called when an item arrives that this router requested with `Router.fetch`."""
        router.store(item)

    def on_lost(self, router: Router, item: Item) -> None:
        """Called when an item has left the cache other than to make room for one that was stored.

        It has expired or was found stale, the router has failed, or a hit that moved up between the
        cache's levels has pushed it out.
        """

    def on_tick(self, router: Router) -> None:
        """Called at each multiple of `period`."""

    def on_warmup_end(self, router: Router) -> None:
        """Called just before the first measured request. Whatever the hook does is measured."""

    def on_run_end(self, router: Router) -> None:
        """Called after the last request has ended. This is the place for `Router.hand_back`."""


class Policy(ABC):
    """The base class of eviction policies.

    A policy decides which item a full cache evicts. One object is created for each cache. It knows
    an item by its integer key. An item's cost is its size if the cache's capacity is in bytes, and
    1 otherwise.
    """

    name: ClassVar[str]
    """The name by which a study refers to the policy. The default is the name of the class."""
    params: ClassVar[Mapping[str, ParamDefault]] = {}
    """The parameters that a study can set, declared as in `Scheme.params`."""

    def __init__(self, setup: PolicySetup) -> None:  # noqa: B027
        """Creates one cache's state. Seed any random choices with `setup.seed`."""

    def hit(self, key: int) -> None:  # noqa: B027
        """Called when a lookup finds the item."""

    def miss(self, key: int) -> None:  # noqa: B027
        """Called when a lookup does not find the item."""

    def admit(self, key: int, cost: int) -> bool:
        """Returns whether a new item may be stored. It is called before anything is evicted."""
        return True

    @abstractmethod
    def insert(self, key: int, cost: int) -> None:
        """Called when the item has been stored."""

    @abstractmethod
    def evict(self) -> int:
        """Chooses the item to evict, drops it from the policy's records, and returns its key."""

    @abstractmethod
    def remove(self, key: int) -> None:
        """Drops from the policy's records an item that leaves the cache other than by `evict`."""

    def demote(self, key: int) -> None:  # noqa: B027
        """Makes a newly stored item the next to be evicted, if the policy keeps such an order."""
