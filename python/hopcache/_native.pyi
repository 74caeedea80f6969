from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, final

from ._cluster import Dispatch
from ._command import Host
from ._plugins import Declared
from ._results import PlotOrder
from ._run import Order

__all__ = [
    "VERSION",
    "Item",
    "Map",
    "Neighbour",
    "Packet",
    "PolicySetup",
    "Results",
    "Router",
    "Setup",
    "Site",
    "Step",
    "Worker",
    "main",
    "read",
    "relay",
    "run",
    "take_messages",
]

VERSION: str

@final
class Item:
    """What a cache stores: a whole content, or one chunk of one."""

    def __new__(cls, key: int, size: int, origin: int) -> Item: ...
    @property
    def key(self) -> int:
        """Its name, which is the same at every router."""
    @property
    def size(self) -> int:
        """Its bytes."""
    @property
    def origin(self) -> int:
        """The node that always has it."""

@final
class Packet:
    """A request on its way up, or its Data on the way back. A hook may change only the tag."""

    tag: Any
    @property
    def item(self) -> Item: ...
    @property
    def content(self) -> int:
        """The name of the content that the item is a chunk of."""
    @property
    def chunk(self) -> int:
        """Which chunk it is, from 0."""
    @property
    def hops(self) -> int:
        """The links that the request has crossed, the client's own included."""
    @property
    def sender(self) -> int:
        """The neighbour that the packet came from."""
    @property
    def next(self) -> int:
        """For a request, the neighbour that `Step.FORWARD` would send it to."""
    @property
    def passing(self) -> bool:
        """For a request, whether it is only passing on its way to a router that a scheme chose."""
    @property
    def aggregated(self) -> int:
        """For Data, how many requests were waiting for it here."""

@final
class Step:
    """What a router does with a request."""

    SERVE: ClassVar[Step]
    """Answer from the store, which must hold the item."""
    FORWARD: ClassVar[Step]
    """Send it on."""
    @staticmethod
    def toward(router: int) -> Step:
        """Steer it to another router. From there it heads for the origin again."""
    @staticmethod
    def ask(neighbour: int) -> Step:
        """Ask one neighbour. If that one does not serve, the request comes back."""

@final
class Neighbour:
    @property
    def id(self) -> int: ...
    @property
    def has_cache(self) -> bool: ...
    @property
    def delay_ms(self) -> float: ...

@final
class Site:
    """One router's number, cache and links. Nodes are numbered from 0, in the order of `Results.nodes`."""

    @property
    def id(self) -> int: ...
    @property
    def capacity(self) -> int:
        """In items or bytes, as the study says."""
    @property
    def slots(self) -> int:
        """The capacity in items, of the mean size."""
    @property
    def neighbours(self) -> list[Neighbour]: ...

@final
class Map:
    """The topology and its routes. It says nothing of what the caches hold."""

    def caches(self) -> list[int]: ...
    def site(self, node: int) -> Site: ...
    def next_hop(self, start: int, end: int) -> int | None: ...
    def hops(self, start: int, end: int) -> int | None: ...
    def distance(self, start: int, end: int) -> int | None:
        """The weight of the route, in millionths."""
    def diameter(self) -> int: ...
    def betweenness(self, node: int) -> float: ...
    def assigned_cache(self, client: int) -> int | None: ...
    def cluster(self, node: int) -> int: ...
    def cluster_caches(self, which: int) -> list[int]: ...
    def next_cluster(self, start: int, end: int) -> int | None: ...

@final
class Setup:
    """What a scheme knows when its state for one router is made."""

    @property
    def params(self) -> dict[str, Any]: ...
    @property
    def site(self) -> Site: ...
    @property
    def map(self) -> Map:
        """Needs "map"."""

@final
class PolicySetup:
    """What a policy knows when it is made. `capacity` and `slots` are as in `Site`."""

    @property
    def params(self) -> dict[str, Any]: ...
    @property
    def capacity(self) -> int: ...
    @property
    def slots(self) -> int: ...
    @property
    def seed(self) -> int: ...

@final
class Router:
    """The store, clock, random numbers and links of the router whose hook is running."""

    @property
    def id(self) -> int: ...
    @property
    def site(self) -> Site: ...
    @property
    def now(self) -> float:
        """The time, in seconds."""
    @property
    def pending(self) -> int:
        """How many other requests it has forwarded and not yet seen answered."""
    @property
    def free(self) -> int:
        """How much of the capacity is free."""
    @property
    def map(self) -> Map:
        """Needs "map"."""
    def random(self) -> float:
        """A number from 0 up to 1, which follows from the study's seed."""
    def holds(self, key: int) -> bool:
        """Whether the item is here. The policy does not learn of the question."""
    def has_room(self, item: Item) -> bool:
        """Whether the item fits with no eviction."""
    def items(self) -> list[Item]: ...
    def lookup(self, key: int) -> bool:
        """Looks a request up, so that the policy learns of it."""
    def store(self, item: Item) -> bool:
        """Stores an item, evicting as the policy says. Returns whether it is now held."""
    def store_then(self, item: Item, evicted: Callable[[Item], object]) -> bool:
        """As `store`, and then hands each victim to `evicted`."""
    def lookup_local(self, key: int) -> bool: ...
    def store_local(self, item: Item) -> bool: ...
    def demote(self, key: int) -> None:
        """Makes an item that was just stored the next victim."""
    def remove(self, key: int) -> Item | None:
        """Drops an item. It does not count as an eviction."""
    def evict(self, key: int) -> Item | None:
        """Drops an item to make room, for a scheme that chooses its own victims."""
    def send(self, to: int, message: object, size: int = 0) -> None:
        """Sends any object to a node. On each link it counts as a header and `size` bytes."""
    def send_upstream(self, origin: int, message: object, size: int = 0) -> None:
        """As `send`, to the next router on the way to an origin that runs the scheme."""
    def fetch(self, item: Item) -> None:
        """Fetches an item from its origin for no client. Needs "prefetch"."""
    def count(self, counter: str, amount: int = 1) -> None: ...
    def nearest_copy(self) -> Step:
        """Steers a request to the nearest other cache that holds its item. Needs "directory"."""
    def return_direct(self, copy_here: bool = False) -> None:
        """Has the Data take the route from its server to the client, and perhaps branch here. Needs "direct-return"."""

@final
class Plot:
    def svg(self) -> str: ...
    def save(self, path: Path) -> None: ...

@final
class Results:
    def json(self) -> str: ...
    def per_run(self) -> Results: ...
    def plot(self, wanted: PlotOrder) -> Plot: ...
    def table(self) -> str: ...
    def page(self, point: int | None) -> str: ...
    def failures(self) -> list[tuple[str, bool]]: ...

@final
class Worker:
    def __new__(cls, name: str, text: str, files: dict[str, Path], detail: bool, plugins: list[Declared]) -> Worker: ...
    def run(self, id: tuple[int, int]) -> tuple[bytes, list[tuple[bool, str]]]: ...
    def stop(self) -> None: ...

def run(
    order: Order, plugins: list[Declared], cluster: Dispatch | None, tick: Callable[[int, int | None], None]
) -> Results: ...
def read(folder: Path) -> Results: ...
def main(words: list[str], host: Host) -> int: ...
def take_messages() -> list[tuple[bool, str]]: ...
def relay(is_warning: bool, text: str) -> None: ...
