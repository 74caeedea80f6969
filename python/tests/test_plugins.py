"""The checks on a user's class: a misspelt hook is refused, and edited code is run afresh."""

import warnings
from pathlib import Path

import hopcache
import pandas
import pytest
from support import SMALL, command, small


class Fifo(hopcache.Policy):
    def __init__(self, setup):
        self.order = {}

    def insert(self, key, cost):
        self.order[key] = None

    def evict(self):
        key = next(iter(self.order))
        del self.order[key]
        return key

    def remove(self, key):
        del self.order[key]


class Everywhere(hopcache.Scheme):
    def on_data(self, router, data):
        router.store(data.item)


def do_nothing(self, *arguments):
    pass


def study_with(cls):
    """Returns a small study that uses this scheme or this policy."""
    return small(scheme=["lce"], cache={"policy": cls}) if issubclass(cls, hopcache.Policy) else small(scheme=[cls])


@pytest.mark.parametrize(
    ("base", "member", "value", "advice"),
    [
        (Fifo, "on_hit", do_nothing, "did you mean `hit`"),
        (Fifo, "onMiss", do_nothing, "did you mean `miss`"),
        (Fifo, "admits", do_nothing, "did you mean `admit`"),
        (Fifo, "touch", do_nothing, "did you mean `hit`"),
        (Fifo, "on_anything", do_nothing, "choose from hit, miss"),
        (Fifo, "param", {"size": 1}, "did you mean `params`"),
        (Everywhere, "request", do_nothing, "did you mean `on_request`"),
        (Everywhere, "OnTick", do_nothing, "did you mean `on_tick`"),
        (Everywhere, "on_anything", do_nothing, "choose from on_request"),
        (Everywhere, "tag_byte", 4, "did you mean `tag_bytes`"),
        (Everywhere, "counter", ["asks"], "did you mean `counters`"),
    ],
)
def test_a_misnamed_hook_or_setting_is_refused(base, member, value, advice):
    with pytest.raises(hopcache.InputError, match=f"`{member}`") as raised:
        hopcache.run(study_with(type("Mine", (base,), {member: value})))
    assert advice in str(raised.value)


def test_a_helper_that_the_class_calls_may_have_any_name():
    class Recency(Fifo):
        def hit(self, key):
            self.on_hit(key)

        def on_hit(self, key):
            self.order[key] = self.order.pop(key)

        def describe(self):
            return "never called"

    assert hopcache.run(study_with(Recency)).frame.cache_hits[0] == hopcache.run(small()).frame.cache_hits[0]


def test_a_period_may_be_a_parameter_and_a_tick_with_no_period_is_refused():
    class Idle(Everywhere):
        counters = ("ticks",)

        def on_tick(self, router):
            router.count("ticks")

    class Ticking(Idle):
        params = {"period": 100.0}

    frame = hopcache.run(small(scheme=[Ticking]), set={"sweep.scheme.Ticking.period": [100.0, 500.0]}).frame
    assert list(frame.ticks) == pytest.approx([7 * 3000 / 100, 7 * 3000 / 500], rel=0.2)
    with pytest.raises(hopcache.Error, match="`on_tick` would never be called"):
        hopcache.run(small(scheme=[Idle]))


def test_a_tag_holds_any_key():
    class Echo(hopcache.Scheme):
        tag = 0

        def on_request(self, router, request):
            request.tag = request.item.key
            return super().on_request(router, request)

        def on_data(self, router, data):
            if data.tag == data.item.key:
                router.store(data.item)

    trace = pandas.DataFrame({"content": [f"/video/{n % 4}" for n in range(400)]})
    frame = hopcache.run({**small(scheme=[Echo, "lce"]), "workload": trace}).frame
    assert frame.cache_hits[0] == frame.cache_hits[1] == 396


def test_a_scheme_keeps_its_own_names_that_a_later_release_also_uses():
    class Older(Everywhere):
        params = {"policy": ["mine", "other"]}
        counters = ("origin_requests", "rank")

    with pytest.warns(hopcache.StudyWarning, match="takes the place of the column"):
        frame = hopcache.run(small(scheme=[Older]), set={"scheme.Older.policy": "other"}).frame
    assert (frame.scheme[0], frame.origin_requests[0], frame["rank"][0]) == ("Older", 0, 0)


PLUGIN = """
import hopcache
import helper
import importlib
import bare.inner
from package.rules import wants
from settings import OPTIONS

WEIGHTS = {"share": 1.0}

class Mine(hopcache.Scheme):
    def on_data(self, router, data):
        import late
        from loose.inner import LATE

        others = bare.inner.VALUE * LATE * OPTIONS.value * importlib.import_module("named").VALUE
        if wants(router, others * helper.SHARE * helper.TABLE["scale"] * late.FACTOR * WEIGHTS["share"]):
            router.store(data.item)
"""

FILES = {
    "mine.py": PLUGIN,
    "helper.py": "SHARE = 0.9\nTABLE = {'scale': 0.8}\n",
    "late.py": "FACTOR = 0.7\n",
    "package/__init__.py": "",
    "package/rules.py": "from . import deep\n\ndef wants(router, share):\n    return router.random() < deep.cut(share)\n",
    "package/deep.py": "def cut(share):\n    return share * 0.6\n",
    "bare/inner.py": "VALUE = 0.95\n",
    "loose/inner.py": "LATE = 0.95\n",
    "named.py": "VALUE = 0.95\n",
    "settings.py": "import types\nOPTIONS = types.SimpleNamespace(value=0.95)\n",
    "unrelated.py": "VALUE = 0.5\n",
}
"""A plug-in, and the modules that it reaches through each kind of import."""


def test_runs_are_not_resumed_once_a_module_that_the_scheme_uses_is_edited(monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    for name, text in {**FILES, "s.toml": SMALL.replace('"lce", "lcd"', '"Mine"')}.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    run = ["run", "s.toml", "--plugin", "mine.py", "--out", "out", "--format", "csv"]
    before = command(*run).stdout
    for name, old, new in [("unrelated.py", "0.5", "0.1"), ("helper.py", "SHARE", "# A comment.\nSHARE")]:
        Path(name).write_text(Path(name).read_text().replace(old, new))
        assert "holds 1 of the 1 runs" in command(*run).stderr, name
    edits = [
        ("helper.py", "0.9"),
        ("helper.py", "0.8"),
        ("late.py", "0.7"),
        ("package/deep.py", "0.6"),
        ("mine.py", "1.0"),
        *((name, "0.95") for name in ("bare/inner.py", "loose/inner.py", "named.py", "settings.py")),
    ]
    for number, (name, old) in enumerate(edits, 1):
        Path(name).write_text(Path(name).read_text().replace(old, "0.5"))
        process = command(*run)
        assert "runs afresh" in process.stderr and process.stdout != before, name
        assert Path(f"out/earlier/{number}/results.csv").read_text() == before
        before = process.stdout


def test_a_value_changed_in_memory_counts_as_an_edit():
    settings = {"share": 0.5}

    class Mine(hopcache.Scheme):
        def on_data(self, router, data):
            if router.random() < settings["share"]:
                router.store(data.item)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first = [hopcache.run(small(scheme=[Mine]), out="out").frame.cache_hits[0] for _ in range(2)]
    settings["share"] = 0.1
    with pytest.warns(hopcache.StudyWarning, match="runs afresh"):
        assert hopcache.run(small(scheme=[Mine]), out="out").frame.cache_hits[0] not in first
