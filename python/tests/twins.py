"""Python versions of built-in schemes and policies. Each must give the same counts as its twin."""

from collections import OrderedDict

from hopcache import Policy, Scheme, Step


class Lcd(Scheme):
    """The twin of `lcd`. The tag says whether a cache has already stored the Data."""

    tag = False
    tag_bytes = 1

    def on_data(self, router, data):
        if not data.tag:
            data.tag = True
            router.store(data.item)

    @staticmethod
    def join(brought, data):
        return data


class Prob(Scheme):
    """The twin of `prob`."""

    params = {"p": 0.1}

    def __init__(self, setup):
        self.p = setup.params["p"]

    def on_data(self, router, data):
        if router.random() < self.p:
            router.store(data.item)


class Betw(Scheme):
    """The twin of `betw`. The tag holds the most central router so far, and its betweenness."""

    needs = ["map"]
    tag = (None, -1.0)
    tag_bytes = 8

    def __init__(self, setup):
        self.score = setup.map.betweenness(setup.site.id)

    def on_request(self, router, request):
        if router.lookup(request.item.key):
            return Step.SERVE
        _, best_score = request.tag
        if self.score > best_score * (1 + 1e-9):
            request.tag = (router.id, self.score)
        return Step.FORWARD

    def on_data(self, router, data):
        best_router, _ = data.tag
        if best_router == router.id:
            router.store(data.item)


class Filter(Lcd):
    """The twin of `cache-filter`. `names` lists the items that were recently seen or evicted."""

    counters = ["list_evictions"]

    def __init__(self, setup):
        self.names = OrderedDict()
        self.max_names = max(1, round(0.2 * setup.site.slots))

    def remember(self, router, key):
        if len(self.names) == self.max_names:
            router.count("list_evictions")
            self.names.popitem(last=False)
        self.names[key] = True

    def store_if_room(self, router, item):
        stored = router.has_room(item) and router.random() < 0.5 and router.store(item)
        if stored:
            router.demote(item.key)
        return stored

    def on_data(self, router, data):
        def remember_victim(victim):
            self.names.pop(victim.key, None)
            self.remember(router, victim.key)

        item = data.item
        decided_upstream = data.tag
        data.tag = True
        if decided_upstream:
            self.store_if_room(router, item)
        elif self.names.pop(item.key, None):
            if router.store_then(item, remember_victim):
                router.send(data.sender, item.key)
        else:
            self.remember(router, item.key)
            if self.store_if_room(router, item):
                del self.names[item.key]

    def on_message(self, router, sender, key):
        if len(router.site.neighbours) <= 2:
            router.remove(key)


class Nearest(Scheme):
    """The twin of `nrr`. The tag says whether the request has already been steered."""

    needs = ["directory"]
    at_every_router = leaves_path = True
    tag = False
    tag_bytes = 5

    def on_request(self, router, request):
        if router.lookup(request.item.key):
            return Step.SERVE
        routed = request.tag
        request.tag = True
        return Step.FORWARD if routed else router.nearest_copy()

    def on_data(self, router, data):
        router.store(data.item)


class Multicast(Scheme):
    """The twin of `hash` in the mode multicast. The tag holds the item's authoritative cache."""

    needs = ["map", "direct-return"]
    at_every_router = leaves_path = True
    tag_bytes = 8

    def on_request(self, router, request):
        step = Step.FORWARD
        key = request.item.key
        if request.tag is None:
            caches = router.map.caches()
            request.tag = caches[key % len(caches)]
            step = Step.toward(request.tag)
        if request.tag == router.id:
            if router.lookup(key):
                return Step.SERVE
            router.return_direct(copy_here=True)
        return step

    def on_data(self, router, data):
        if data.tag == router.id:
            router.store(data.item)


class Lru(Policy):
    """The twin of `lru`."""

    def __init__(self, setup):
        self.order = OrderedDict()

    def hit(self, key):
        self.order.move_to_end(key)

    def insert(self, key, cost):
        self.order[key] = cost

    def evict(self):
        return self.order.popitem(last=False)[0]

    def remove(self, key):
        del self.order[key]

    def demote(self, key):
        self.order.move_to_end(key, last=False)


# Names are compared without case, so these would clash with the built-in ones.
for _twin in (Lcd, Prob, Betw, Lru):
    _twin.name = f"my-{_twin.__name__.lower()}"
