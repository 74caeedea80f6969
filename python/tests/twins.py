"""Built-in schemes and policies, written again in Python. Each must give its twin's counts."""

from collections import OrderedDict

from hopcache import Policy, Scheme, Step


class Lcd(Scheme):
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
    params = {"p": 0.1}

    def __init__(self, setup):
        self.p = setup.params["p"]

    def on_data(self, router, data):
        if router.random() < self.p:
            router.store(data.item)


class Betw(Scheme):
    needs = ["map"]
    tag = (None, -1.0)
    tag_bytes = 8

    def __init__(self, setup):
        self.score = setup.map.betweenness(setup.site.id)

    def on_request(self, router, request):
        if router.lookup(request.item.key):
            return Step.SERVE
        if self.score > request.tag[1] * (1 + 1e-9):
            request.tag = (router.id, self.score)
        return Step.FORWARD

    def on_data(self, router, data):
        if data.tag[0] == router.id:
            router.store(data.item)


class Filter(Lcd):
    counters = ["list_evictions"]

    def __init__(self, setup):
        self.names, self.length = OrderedDict(), max(1, round(0.2 * setup.site.slots))

    def note(self, router, key):
        if len(self.names) == self.length:
            router.count("list_evictions")
            self.names.popitem(last=False)
        self.names[key] = True

    def fill(self, router, item):
        stored = router.has_room(item) and router.random() < 0.5 and router.store(item)
        if stored:
            router.demote(item.key)
        return stored

    def on_data(self, router, data):
        def note_victim(victim):
            self.names.pop(victim.key, None)
            self.note(router, victim.key)

        item, had_turn, data.tag = data.item, data.tag, True
        if had_turn:
            self.fill(router, item)
        elif self.names.pop(item.key, None):
            if router.store_then(item, note_victim):
                router.send(data.sender, item.key)
        else:
            self.note(router, item.key)
            if self.fill(router, item):
                del self.names[item.key]

    def on_message(self, router, sender, key):
        if len(router.site.neighbours) <= 2:
            router.remove(key)


class Nearest(Scheme):
    needs = ["directory"]
    at_every_router = leaves_path = True
    tag = False
    tag_bytes = 5

    def on_request(self, router, request):
        if router.lookup(request.item.key):
            return Step.SERVE
        routed, request.tag = request.tag, True
        return Step.FORWARD if routed else router.nearest_copy()

    def on_data(self, router, data):
        router.store(data.item)


class Multicast(Scheme):
    needs = ["map", "direct-return"]
    at_every_router = leaves_path = True
    tag_bytes = 8

    def on_request(self, router, request):
        step, key = Step.FORWARD, request.item.key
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


for _twin in (Lcd, Prob, Betw, Lru):
    _twin.name = f"my-{_twin.__name__.lower()}"
