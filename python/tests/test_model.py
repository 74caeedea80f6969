"""What a scheme in Python sees of links and contents, and what it can add to the results."""

import hopcache
import numpy
import pandas
import pytest
import twins
from hopcache import Scheme
from support import assert_same, small

pytestmark = pytest.mark.filterwarnings("ignore::hopcache.StudyWarning")

both_engines = pytest.mark.parametrize("engine", ["instant", "packet"])


class Watcher(Scheme):
    needs = ("links", "contents")
    counters = ("reward",)
    params = {"column": "size", "weights": [1, 2], "tags": []}

    def __init__(self, setup):
        self.given = setup.params
        self.seen = []

    def on_request(self, router, request):
        link = router.link(request.sender)
        price = router.attribute(request.content, self.given["column"])
        age = router.age(request.item.key)
        self.seen.append([router.class_name, age and round(age), price, link.bandwidth, link.queue])
        router.count("reward", -0.25)
        return super().on_request(router, request)

    def on_data(self, router, data):
        router.store(data.item)

    def on_warmup_end(self, router):
        self.seen.clear()

    def on_run_end(self, router):
        router.hand_back("seen", self.seen)
        router.hand_back("given", {**self.given, "array": numpy.array([1.5, numpy.nan])})


@both_engines
def test_hooks_see_links_and_contents_and_hand_back_what_they_saw(engine):
    trace = pandas.DataFrame({"time": [0, 7, 9], "content": ["a", "a", "b"], "kind": ["news", "news", "film"]})
    prices = pandas.DataFrame({"content": ["a"], "price": [3.5]})
    study = small(
        engine=engine,
        list_contents=True,
        scheme={"name": Watcher, "column": "price", "tags": ["x", "y"]},
        topology={"kind": "line", "routers": 1, "bandwidth": "8 Mbps"},
        workload={"trace": trace, "warmup": 1, "columns": {"class": "kind"}, "attributes": prices},
    )
    hopcache.run(study, out="out")
    results = hopcache.read("out")
    values = results.handed_back.set_index("name").value
    assert values["seen"] == [["news", 7, "3.5", 8e6, 0], ["film", None, None, 8e6, 0]]
    assert values["given"] == {"column": "price", "weights": [1, 2], "tags": ["x", "y"], "array": [1.5, None]}
    assert results.frame.reward[0] == -0.5
    assert sorted(results.contents.content) == ["a", "b"]
    assert not {"handed_back", "stored_contents"} & set(results.frame)


def test_a_missing_attribute_or_listing_is_an_error():
    with pytest.raises(hopcache.Error, match='attribute "size"'):
        hopcache.run(small(scheme=Watcher))
    with pytest.raises(hopcache.InputError, match="list_contents"):
        _ = hopcache.run(small()).contents


@both_engines
@pytest.mark.parametrize("pair", [[twins.Lcd, "lcd"], [twins.Betw, "betw"], [twins.Nearest, "nrr"]])
def test_a_scheme_in_python_keeps_its_tag_under_freshness_replicas_and_levels(engine, pair):
    study = small(
        scheme=pair,
        engine=engine,
        topology={"kind": "grid", "rows": 3, "columns": 3, "origins": ["r1", "r6"]},
        cache={"size": None, "level": [{"size": 3}, {"size": 7, "latency": 1}]},
        workload={"rate": 500, "replicas": "all", "freshness": 0.5, "age": "origin"},
    )
    frame = hopcache.run(study).frame
    assert_same(frame[:1], frame[1:], ignoring=["scheme"])
    assert frame.stale_misses[0] > 0 and frame["level2.hits"][0] > 0


def test_a_users_policy_keeps_a_name_that_a_built_in_one_has_taken_since_the_first_release():
    class LIRS(hopcache.Policy):
        def __init__(self, setup):
            self.keys = []

        def insert(self, key, cost):
            self.keys.append(key)

        def evict(self):
            return self.keys.pop(0)

        def remove(self, key):
            self.keys.remove(key)

    own = hopcache.run(small(cache={"policy": "lirs"}), plugins=[LIRS])
    assert_same(own.frame, hopcache.run(small(cache={"policy": "fifo"})).frame)
