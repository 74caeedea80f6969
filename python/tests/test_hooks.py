"""Runs schemes and policies that are written in Python."""

import re
from collections import Counter
from pathlib import Path

import hopcache
import pandas
import pytest
import twins
from hopcache import Item, Policy, Scheme, Step
from support import REPOSITORY, SMALL, assert_same, command, command_frame, small

pytestmark = pytest.mark.filterwarnings("ignore:.*warm-up was too short")

both_engines = pytest.mark.parametrize("engine", ["instant", "packet"])


def assert_twins(results):
    """Asserts that the two schemes of a study have the same results, at every node and link too."""
    for frame in (results.frame, results.nodes, results.links):
        half = len(frame) // 2
        assert_same(frame[:half], frame[half:], ignoring=frame.columns[:1])


@both_engines
@pytest.mark.parametrize(
    "pair",
    [
        [twins.Lcd, "lcd"],
        [{"name": twins.Prob, "p": 0.3}, {"name": "prob", "p": 0.3}],
        [twins.Betw, "betw"],
        [twins.Filter, "cache-filter"],
        [twins.Nearest, "nrr"],
        [twins.Multicast, {"name": "hash", "mode": "multicast"}],
    ],
)
def test_a_scheme_in_python_gives_the_counts_of_the_built_in_one(engine, pair):
    grid = {"kind": "grid", "rows": 3, "columns": 3, "origins": ["r1", "r6"]}
    study = small(scheme=pair, engine=engine, topology=grid, bound=True, cache={"size": 10}, workload={"rate": 2000})
    results = hopcache.run(study)
    assert_twins(results)
    assert results.frame.cache_hits[0] > 0
    if engine == "packet":
        assert (results.frame.delayed_hits[0] > 0) == (pair[0] is not twins.Multicast)


def test_lcd_in_python_gives_the_counts_of_the_built_in_one_on_the_tree_study():
    tree = REPOSITORY / "examples/tree.toml"
    shorter = {"workload.warmup": 320_000, "workload.requests": 200_000}
    assert_twins(hopcache.run(tree, set={"scheme": [twins.Lcd, "lcd"], **shorter}))


@both_engines
def test_a_policy_in_python_gives_the_counts_of_the_built_in_one(engine):
    def frame(policy):
        cache = {"size": "10 kB", "ttl": 1, "policy": policy}
        workload = {"size": [500, 3000], "rate": 300}
        schemes = ["lcd", "mcd", "cache-filter", twins.Lcd]
        return hopcache.run(small(scheme=schemes, engine=engine, cache=cache, workload=workload)).frame

    assert_same(frame(twins.Lru), frame("lru"))


@both_engines
def test_ticks_fetches_asks_and_losses_reach_their_hooks(engine):
    """The network is a line: the client, r2 (node 1), r1 (node 0), and the origin (node 3).

    r1 fetches item 7 at time 10, and loses it at time 15. r2 asks r1 before it forwards a request.
    """
    calls = Counter()

    class Story(Scheme):
        needs = ["prefetch"]
        period = 10

        def on_tick(self, router):
            if router.id == 0 and router.now == 10:
                router.fetch(Item(7, 100, 3))

        def on_fetched(self, router, item):
            calls["fetched", router.id, item.key] += router.store(item)

        def on_request(self, router, request):
            return Step.ask(0) if router.id == 1 else super().on_request(router, request)

        def on_ask(self, router, request):
            calls["asked", request.sender] += 1
            return router.lookup(request.item.key)

        def on_refusal(self, router, request, neighbour):
            calls["refused", neighbour] += 1
            return Step.FORWARD

        def on_serve(self, router, request):
            router.send(request.sender, {"hops": request.hops}, size=9)

        def on_message(self, router, sender, message):
            calls["told", sender, message["hops"]] += 1

        def on_lost(self, router, item):
            calls["lost", round(router.now)] += 1

    trace = pandas.DataFrame({"time": [1, 12, 18], "content": 7})
    line = {"kind": "line", "routers": 2}
    results = hopcache.run(small(scheme=[Story], engine=engine, topology=line, cache={"ttl": 5}, workload=trace))
    assert calls == {("fetched", 0, 7): 1, ("asked", 1): 3, ("refused", 0): 2, ("told", 0, 2): 1, ("lost", 15): 1}
    assert results.frame.cache_hits[0] == 1


def test_a_policy_may_refuse_an_item_and_is_told_of_misses():
    class Picky(twins.Lru):
        params = {"misses": 1, "mode": ["a", "b"]}

        def __init__(self, setup):
            super().__init__(setup)
            assert (setup.params, setup.capacity) == ({"misses": 2, "mode": "a"}, 5)
            self.misses = Counter()

        def miss(self, key):
            self.misses[key] += 1

        def admit(self, key, cost):
            return self.misses[key] >= 2

    line = {"kind": "line", "routers": 1}
    cache = {"policy": {"name": Picky, "misses": 2}}
    frame = hopcache.run(small(scheme=["lce"], topology=line, cache=cache, workload=pandas.Series([1, 1, 2, 1]))).frame
    assert (frame.cache_hits[0], frame.insertions[0]) == (1, 1)


def scheme_class(**members):
    """Returns a subclass of `Scheme`, named Mine, that has these members."""
    return type("Mine", (Scheme,), members)


@both_engines
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"on_data": lambda self, router, data: 1 / 0}, "`Mine`, in on_data: ZeroDivisionError.*test_hooks.py"),
        ({"__init__": lambda self: None}, "in __init__: TypeError"),
        ({"on_request": lambda self, router, request: None}, "must return a Step"),
        ({"on_request": lambda self, router, request: Step.SERVE}, "does not hold"),
        ({"on_request": lambda self, router, request: Step.toward(99)}, "no node 99"),
        ({"on_request": lambda self, router, request: Step.toward(7)}, "node 7 is no router"),
        ({"on_request": lambda self, router, request: Step.ask(router.id)}, "not its neighbour"),
        ({"on_request": lambda self, router, request: Step.via(router.id)}, "not a neighbouring router"),
        ({"on_request": lambda self, router, request: Step.via(7)}, "node 7 is no router"),
        ({"on_request": lambda self, router, request: router.nearest_copy()}, 'needs = \\["directory"\\]'),
        ({"on_data": lambda self, router, data: router.map}, 'needs = \\["map"\\]'),
        ({"on_data": lambda self, router, data: router.send(99, None)}, "no node 99"),
        ({"on_data": lambda self, router, data: router.count("x")}, "`counters` lack `x`"),
        ({"on_data": lambda self, router, data: setattr(data, "tag", [1])}, "a tag is None"),
        ({"on_data": lambda self, router, data: router.map.hops(0, 99), "needs": ["map"]}, "no node 99"),
        ({"period": 0}, "`period` is None or at least"),
    ],
)
def test_a_mistake_in_a_hook_ends_its_run_and_says_where(engine, members, message):
    with pytest.raises(hopcache.RunError, match=f"(?s){message}") as caught:
        hopcache.run(small(scheme=[scheme_class(**members), "lce"], engine=engine))
    assert list(caught.value.results.frame.scheme) == ["lce"]


def test_a_policy_must_evict_what_it_holds():
    class Forgetful(twins.Lru):
        def evict(self):
            return 12345

    with pytest.raises(hopcache.RunError, match="`Forgetful`, in evict: .* not 12345"):
        hopcache.run(small(cache={"policy": Forgetful}))


def test_a_router_that_is_kept_cannot_be_used_after_the_run():
    kept = []
    hopcache.run(small(scheme=[scheme_class(on_data=lambda self, router, data: kept.append((router, data)))]))
    router, data = kept[0]
    for use in (lambda: router.store(data.item), lambda: router.send(0, None), lambda: router.map):
        with pytest.raises(RuntimeError, match="only during one of the scheme's hooks"):
            use()


@pytest.mark.parametrize(
    ("plugin", "message"),
    [
        (scheme_class(name="LCE"), "there is a scheme `LCE` already"),
        (scheme_class(name="a.b"), "cannot be called `a.b`"),
        (scheme_class(on_date=print), "there is no hook `on_date`"),
        (scheme_class(join=lambda self, a, b: a), "@staticmethod"),
        (scheme_class(params={"label": 1}), "cannot have a parameter `label`"),
        (scheme_class(params={"p": None}), "`p` has the default None"),
        (scheme_class(needs=["maps"]), "did you mean `map`"),
        (scheme_class(tag="a"), "the tag cannot be 'a'"),
        (scheme_class(counters=["requests"]), "cannot have a counter `requests`"),
        (type("Mine", (Policy,), {}), "lacks the method `evict`"),
        (int, "is not a scheme or a policy"),
    ],
)
def test_a_bad_class_is_refused(plugin, message):
    with pytest.raises(hopcache.InputError, match=re.escape(message)):
        hopcache.run(small(scheme=["Mine"]), plugins=[plugin])


PLUGIN = """
import hopcache

SHARE = 0.5

def wants(router):
    return router.random() < SHARE

class Half(hopcache.Scheme):
    "Stores half of what passes."
    def on_data(self, router, data):
        if wants(router):
            router.store(data.item)
"""


def test_the_command_takes_a_file_and_never_mixes_two_versions_of_it():
    Path("s.toml").write_text(SMALL.replace('"lce", "lcd"', '"half", { name = "prob", p = 0.5 }'))
    Path("half.py").write_text(PLUGIN)
    run = ["run", "s.toml", "--plugin", "half.py", "--out", "out"]
    frame = command_frame(*run)
    assert_same(frame[:1], frame[1:], ignoring=["scheme"])
    assert "Half\n    Stores half of what passes." in command("--plugin", "half.py", "list").stdout
    assert "cannot run live" in command("emulate", *run[1:4], code=2).stderr
    assert "runs no Python" in command("router", *run[1:4], code=2).stderr

    Path("half.py").write_text(f"# A comment changes nothing.\n{PLUGIN}")
    assert "holds 2 of the 2 runs" in command(*run).stderr
    for old, new in [("0.5", "0.6"), ("< SHARE", "> SHARE"), ("if wants", "if not wants")]:
        Path("half.py").write_text(PLUGIN.replace(old, new))
        assert "another version of the code of `scheme Half`" in command(*run).stderr
    assert sorted(path.name for path in Path("out/earlier").iterdir()) == ["1", "2", "3"]
    assert_same(command_frame("report", "out/earlier/1"), frame)
    for text, message in [("x = (", "SyntaxError"), ("x = 1", "defines no scheme"), ("\n1 / 0", 'half.py", line 2')]:
        Path("half.py").write_text(text)
        assert message in command(*run, code=2).stderr
