"""The base classes of schemes and policies. A hook that a subclass leaves alone never enters Python."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from ._native import Item, Packet, PolicySetup, Router, Setup, Step

Default = bool | int | float | Sequence[str]


class Scheme:
    """What one router does about caching. One object is made for each cache, and by default caches nothing."""

    name: ClassVar[str]
    """What a study calls it; by default the class's name."""
    params: ClassVar[Mapping[str, Default]] = {}
    """Each parameter with its default, which gives its type. A list of words is a choice; the first is the default."""
    tag: ClassVar[Any] = None
    """What a request carries at first: None, a bool, an int, a float, or a tuple of at most four of those."""
    tag_bytes: ClassVar[int] = 0
    """What the tag adds to each packet."""
    needs: ClassVar[Sequence[str]] = ()
    """Any of "map", "directory", "direct-return", "clusters" and "prefetch"."""
    counters: ClassVar[Sequence[str]] = ()
    """What it counts with `Router.count`. Each becomes a column."""
    at_every_router: ClassVar[bool] = False
    """Whether routers with no cache run it too."""
    leaves_path: ClassVar[bool] = False
    """Whether a request may be served off its route to the origin. That decides which bound holds."""

    period: float | None = None
    """Seconds between calls of `on_tick`. If it is None, a parameter called `period` stands in."""
    local_share: float = 0.0
    """The share of the cache to set aside for `Router.lookup_local` and `Router.store_local`."""

    def __init__(self, setup: Setup) -> None:
        """Makes one router's state, from `setup.params` and `setup.site`."""

    def on_request(self, router: Router, request: Packet) -> Step:
        """A request arrives."""
        return Step.SERVE if router.lookup(request.item.key) else Step.FORWARD

    def on_ask(self, router: Router, request: Packet) -> bool:
        """A neighbour took `Step.ask`. Returns whether this router serves."""
        return router.lookup(request.item.key)

    def on_refusal(self, router: Router, request: Packet, neighbour: int) -> Step:
        """The neighbour that this router asked did not serve."""
        return Step.FORWARD

    def on_serve(self, router: Router, request: Packet) -> None:
        """This router serves the request; its Data leaves after the call."""

    def on_data(self, router: Router, data: Packet) -> None:
        """Data arrives from another node."""

    @staticmethod
    def join(brought: Any, data: Any) -> Any:
        """In the packet engine, the tag for a request that waited here: from its own, and the Data's."""
        return brought

    def on_message(self, router: Router, sender: int, message: Any) -> None:
        """A message arrives from another router."""

    def on_fetched(self, router: Router, item: Item) -> None:
        """An item that this router asked for with `Router.fetch` arrives."""
        router.store(item)

    def on_lost(self, router: Router, item: Item) -> None:
        """An item has left the store unasked: its time ran out, or the router failed."""

    def on_tick(self, router: Router) -> None:
        """A multiple of the period has come."""


class Policy(ABC):
    """Decides what leaves one store. A cost is 1, or the item's size if the store counts bytes."""

    name: ClassVar[str]
    """As in `Scheme`."""
    params: ClassVar[Mapping[str, Default]] = {}
    """As in `Scheme`."""

    def __init__(self, setup: PolicySetup) -> None:  # noqa: B027
        """Makes one store's state. Take any random numbers from `setup.seed`."""

    def hit(self, key: int) -> None:  # noqa: B027
        """A lookup found the item."""

    def miss(self, key: int) -> None:  # noqa: B027
        """A lookup did not find the item."""

    def admit(self, key: int, cost: int) -> bool:
        """Whether an item that is not held may enter. This comes before any eviction for it."""
        return True

    @abstractmethod
    def insert(self, key: int, cost: int) -> None:
        """The item has entered."""

    @abstractmethod
    def evict(self) -> int:
        """Chooses a victim, forgets it, and returns its key."""

    @abstractmethod
    def remove(self, key: int) -> None:
        """Forgets an item that leaves without the policy having chosen it."""

    def demote(self, key: int) -> None:  # noqa: B027
        """Makes a newly stored item the next victim, if the policy has such a place."""
