"""The types and documentation of the extension module, whose source is in `crates/python`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeAlias, final

from ._cluster import DaskCluster
from ._command import Host
from ._plugins import PluginSpec
from ._results import PlotArguments
from ._run import RunArguments, StudySource

__all__ = [
    "FEATURES",
    "LABEL_KEYS",
    "VERSION",
    "Episodes",
    "Item",
    "LinkState",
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

FEATURES: list[str]
"""The names of the numbers that an agent observes."""
LABEL_KEYS: list[str]
"""The keys of a result row in JSON that are neither figures nor swept keys."""
VERSION: str

@final
class Item:
    """The unit that is requested and cached: a whole content, or one chunk of a content."""

    def __new__(cls, key: int, size: int, origin: int) -> Item: ...
    @property
    def key(self) -> int:
        """The number that identifies the item at every router."""
    @property
    def size(self) -> int:
        """The item's size, in bytes."""
    @property
    def origin(self) -> int:
        """The number of the origin server, which always has the item."""

@final
class Packet:
    """A request, or the Data that answers it. A hook may change only the tag."""

    tag: Any
    """The scheme's own field. It starts as `Scheme.tag`, and passes from a request to its Data."""
    @property
    def item(self) -> Item:
        """The requested item."""
    @property
    def content(self) -> int:
        """The key of the content of which the item is a chunk."""
    @property
    def chunk(self) -> int:
        """The item's position among the chunks of its content, counted from 0."""
    @property
    def hops(self) -> int:
        """The number of links that the request has crossed. It is 1 at the first router."""
    @property
    def sender(self) -> int:
        """The neighbour from which the packet has just arrived."""
    @property
    def next(self) -> int:
        """For a request, the neighbour to which `Step.FORWARD` would send it."""
    @property
    def passing(self) -> bool:
        """For a request, whether it is in transit to another router that the scheme chose."""
    @property
    def aggregated(self) -> int:
        """For Data, the number of requests that were waiting for it at this router."""

@final
class Step:
    """A router's decision about a request, which `Scheme.on_request` returns."""

    SERVE: ClassVar[Step]
    """Answer the request from this router's cache, which must hold the item."""
    FORWARD: ClassVar[Step]
    """Send the request to the next node on its route."""
    @staticmethod
    def toward(router: int) -> Step:
        """Steer the request to another router. From there it heads for the origin again."""
    @staticmethod
    def ask(neighbour: int) -> Step:
        """Ask one neighbour for the item. If it refuses, `Scheme.on_refusal` is called here."""
    @staticmethod
    def via(neighbour: int) -> Step:
        """Send the request over the link to a neighbouring router. If it is down, `Scheme.on_refusal` is called."""

@final
class Neighbour:
    """A node that is one link away from a router."""

    @property
    def id(self) -> int:
        """The neighbour's number."""
    @property
    def has_cache(self) -> bool:
        """Whether the neighbour is a router with a cache."""
    @property
    def delay_ms(self) -> float:
        """The link's one-way delay, in milliseconds, without queueing."""

@final
class LinkState:
    """One of a router's links, at the time of a hook.

    A load counts the bytes of Interests and Data. It is a moving average in which a packet that was
    sent `t` seconds ago has the weight `exp(-t)`.
    """

    @property
    def bandwidth(self) -> float:
        """Bits a second in each direction. It is infinite if there is no limit."""
    @property
    def load_out(self) -> float:
        """Bits a second from this router to the neighbour."""
    @property
    def load_in(self) -> float:
        """Bits a second from the neighbour to this router."""
    @property
    def queue(self) -> int:
        """The packets that wait at this router to be sent. It is 0 in the instant engine."""
    @property
    def is_up(self) -> bool:
        """Whether the link works."""

@final
class Site:
    """The configuration of one router: its number, its cache size and its neighbours."""

    @property
    def id(self) -> int:
        """The router's number. Nodes are numbered from 0, in the order of `Results.nodes`."""
    @property
    def capacity(self) -> int:
        """The size of the cache, in items or in bytes, whichever the study uses."""
    @property
    def slots(self) -> int:
        """The capacity in items. For a capacity in bytes, it is estimated from the mean size."""
    @property
    def neighbours(self) -> list[Neighbour]:
        """The router's neighbours, including clients and origins."""

@final
class Map:
    """The topology and its routes. It says nothing about what the caches hold.

    A route is the path of least total link weight between two nodes.
    """

    def caches(self) -> list[int]:
        """Returns the routers that have a cache."""
    def site(self, node: int) -> Site:
        """Returns the cache size and the neighbours of a node."""
    def next_hop(self, start: int, end: int) -> int | None:
        """Returns the node after `start` on the route to `end`, or None if there is none."""
    def hops(self, start: int, end: int) -> int | None:
        """Returns the number of links on the route, or None if there is no route."""
    def distance(self, start: int, end: int) -> int | None:
        """Returns the route's total weight, in millionths, or None if there is no route."""
    def diameter(self) -> int:
        """Returns the greatest number of links on the fewest-hop path between two nodes."""
    def betweenness(self, node: int) -> float:
        """Returns the node's betweenness centrality, over the paths with the fewest links."""
    def assigned_cache(self, client: int) -> int | None:
        """Returns the client's `partition_cache` in the topology, or None if it has none."""
    def cluster(self, node: int) -> int:
        """Returns the number of the cluster that contains the node, counted from 0."""
    def cluster_caches(self, which: int) -> list[int]:
        """Returns the caches of a cluster."""
    def next_cluster(self, start: int, end: int) -> int | None:
        """Returns the cluster after `start` on the way to `end`, or None if they are the same."""

@final
class Setup:
    """What a scheme knows when its object for one router is created."""

    @property
    def params(self) -> dict[str, Any]:
        """The value of each parameter that `Scheme.params` declares."""
    @property
    def site(self) -> Site:
        """The configuration of this router."""
    @property
    def map(self) -> Map:
        """The topology and its routes. The scheme must list "map" in its `needs`."""

@final
class PolicySetup:
    """What a policy knows when its object for one cache is created."""

    @property
    def params(self) -> dict[str, Any]:
        """The value of each parameter that `Policy.params` declares."""
    @property
    def capacity(self) -> int:
        """The size of the cache, in items or in bytes, whichever the study uses."""
    @property
    def slots(self) -> int:
        """The capacity in items. For a capacity in bytes, it is estimated from the mean size."""
    @property
    def seed(self) -> int:
        """The seed for the policy's random choices. It differs from cache to cache."""

@final
class Router:
    """A hook's access to its router: the cache, the clock, random numbers and the links.

    It can be used only while a hook is running.
    """

    @property
    def id(self) -> int:
        """This router's number."""
    @property
    def site(self) -> Site:
        """This router's cache size and neighbours."""
    @property
    def now(self) -> float:
        """The simulated time, in seconds."""
    @property
    def pending(self) -> int:
        """How many other requests this router has forwarded and not yet seen answered.

        It is always 0 in the instant engine.
        """
    @property
    def free(self) -> int:
        """The unused capacity of the cache, in the same unit as `Site.capacity`."""
    @property
    def map(self) -> Map:
        """The topology and its routes. The scheme must list "map" in its `needs`."""
    def random(self) -> float:
        """Returns a random number in [0, 1), from a stream that the study's seed determines."""
    def holds(self, key: int) -> bool:
        """Returns whether the item is in the cache, without telling the eviction policy."""
    def has_room(self, item: Item) -> bool:
        """Returns whether the item would fit without an eviction."""
    def items(self) -> list[Item]:
        """Returns the items in the cache."""
    def lookup(self, key: int) -> bool:
        """Returns whether the item is in the cache, and tells the policy of the hit or miss.

        Call it at most once for each request. `holds` has no such effect.
        """
    def store(self, item: Item) -> bool:
        """Stores an item, and evicts others as needed. Returns whether it is held afterwards."""
    def store_then(self, item: Item, evicted: Callable[[Item], object]) -> bool:
        """Does the same as `store`, and then calls `evicted` with each item that was evicted."""
    def lookup_local(self, key: int) -> bool:
        """Does the same as `lookup`, in the part that `Scheme.local_share` sets aside."""
    def store_local(self, item: Item) -> bool:
        """Does the same as `store`, in the part that `Scheme.local_share` sets aside."""
    def demote(self, key: int) -> None:
        """Makes an item that was just stored the next to be evicted, if the policy allows it."""
    def remove(self, key: int) -> Item | None:
        """Removes an item, and returns it if it was held. This does not count as an eviction."""
    def evict(self, key: int) -> Item | None:
        """Does the same as `remove`, but counts an eviction.

        It is for a scheme that chooses for itself which items make room.
        """
    def send(self, to: int, message: object, size: int = 0, carries: Item | None = None) -> None:
        """Sends any object to the node `to`, where it arrives in `Scheme.on_message`.

        On each link, the message counts as a header plus `size` bytes. If it hands over a copy, name
        that item in `carries`, so that the copy keeps its age. A message that is an `Item` carries
        itself.
        """
    def send_upstream(self, origin: int, message: object, size: int = 0, carries: Item | None = None) -> None:
        """Sends a message towards `origin`, as far as the next router that runs the scheme."""
    def fetch(self, item: Item) -> None:
        """Fetches an item that no client has requested. It arrives in `Scheme.on_fetched`.

        The scheme must list "prefetch" in its `needs`.
        """
    def count(self, counter: str, amount: float = 1) -> None:
        """Adds `amount` to one of the counters that `Scheme.counters` names."""
    def hand_back(self, name: str, value: object) -> None:
        """Puts a value that this router has learnt into `Results.handed_back`.

        It may be a number, a text, an array, or lists and dicts of those. A later value of the same
        name replaces it.
        """
    def link(self, neighbour: int) -> LinkState | None:
        """Returns the state of the link to a node, or None if that is not a neighbour.

        The scheme must list "links" in its `needs`.
        """
    @property
    def class_name(self) -> str | None:
        """The class of the hook's packet, or None if there is no packet or there are no classes.

        The scheme must list "contents" in its `needs`.
        """
    def age(self, key: int) -> float | None:
        """Returns the seconds since the arriving copy, or else the stored one, left its origin.

        The result is None if there is no such copy. The scheme must list "contents" in its `needs`.
        """
    def attribute(self, content: int, name: str) -> str | None:
        """Returns a content's cell in the workload's table of `attributes`, or None if it has none.

        The scheme must list "contents" in its `needs`.
        """
    def nearest_copy(self) -> Step:
        """Returns the step that steers a request to the nearest other cache that holds its item.

        The scheme must list "directory" in its `needs`.
        """
    def return_direct(self, copy_here: bool = False) -> None:
        """Makes the Data take the shortest route to the client, instead of retracing the request.

        With `copy_here`, a copy of the Data also comes to this router. The scheme must list
        "direct-return" in its `needs`.
        """

@final
class Plot:
    """The native part of `hopcache.Plot`."""

    def svg(self) -> str: ...
    def save(self, path: Path) -> None: ...

@final
class Results:
    """The native part of `hopcache.Results`."""

    def json(self) -> str: ...
    def per_run(self) -> Results: ...
    def plot(self, arguments: PlotArguments) -> Plot: ...
    def table(self) -> str: ...
    def page(self, point: int | None) -> str: ...
    def failures(self) -> list[tuple[str, bool]]: ...

_Transition: TypeAlias = tuple[bytearray | None, float, float, dict[str, float | None] | None]
"""The next observation, the hits and the milliseconds since the last, and at the end the results."""

@final
class Episodes:
    """The native part of `hopcache.gym.AdmissionEnv`."""

    def __new__(cls, source: StudySource, caches: list[str] | None, rewards_hits: bool) -> Episodes: ...
    def start(self, seed: int) -> _Transition: ...
    def step(self, admits: bool) -> _Transition: ...
    def stop(self) -> None: ...

@final
class Worker:
    """A study that has been loaded on one of Dask's workers."""

    def __new__(
        cls, name: str, text: str, files: dict[str, Path], detail: bool, plugins: list[PluginSpec]
    ) -> Worker: ...
    def run(self, id: tuple[int, int]) -> tuple[bytes, list[tuple[bool, str]]]: ...
    def stop(self) -> None: ...

def run(
    arguments: RunArguments,
    plugins: list[PluginSpec],
    cluster: DaskCluster | None,
    tick: Callable[[int, int | None], None],
) -> Results: ...
def read(folder: Path) -> Results: ...
def main(words: list[str], host: Host) -> int: ...
def take_messages() -> list[tuple[bool, str]]: ...
def relay(is_warning: bool, text: str) -> None: ...
