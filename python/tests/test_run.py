"""`hopcache.run` and its results, compared with the command."""

import html
import json
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import hopcache
import numpy
import pytest
from hopcache._native import LABEL_KEYS
from support import SMALL, assert_same, command, command_frame, eventually, finished_runs, small

ENDLESS = {"workload.requests": 10**14}


def test_a_file_and_a_dict_give_the_commands_figures():
    Path("s.toml").write_text(SMALL)
    expected = command_frame("run", "s.toml", "--set", "replications=2", "--set", "sweep.workload.alpha=[0.5, 1.0]")
    from_file = hopcache.run("s.toml", set={"replications": 2, "sweep.workload.alpha": [0.5, 1.0]}, jobs=1)
    from_dict = hopcache.run(small(replications=numpy.int32(2), sweep={"workload.alpha": numpy.array([0.5, 1.0])}))
    assert_same(from_file.frame, expected)
    assert_same(from_dict.frame, expected)
    assert sorted(path.name for path in Path().iterdir()) == ["s.toml"]


def test_nodes_links_and_the_timeline_add_up_to_the_whole():
    results = hopcache.run(small())
    whole = results.frame.set_index("scheme")
    assert (results.nodes.groupby("scheme").hits.sum() == whole.requests.sort_index()).all()
    assert (results.links.groupby("scheme").link_bytes.sum() == whole.link_bytes.sort_index()).all()
    assert list(results.timeline.groupby("scheme").requests.sum()) == [5000, 5000]


def test_the_command_and_read_both_accept_a_folder_from_run():
    Path("s.toml").write_text(SMALL)
    results = hopcache.run("s.toml", out="out")
    process = command("run", "s.toml", "--out", "out")
    assert "holds 2 of the 2 runs" in process.stderr
    assert repr(results) == process.stdout.rstrip()
    assert_same(hopcache.read("out").nodes, results.nodes)
    with pytest.raises(hopcache.InputError, match="another study"):
        hopcache.run("s.toml", set={"seed": 2}, out="out")
    assert hopcache.run("s.toml", set={"seed": 2}, out="out", force=True).frame.requests[0] == 3000


@pytest.mark.parametrize("text", [SMALL.replace("alpha", "alhpa"), SMALL.replace("lcd", "lcx"), "a = ", None])
def test_an_error_has_the_commands_words(text):
    if text:
        Path("s.toml").write_text(text)
    with pytest.raises(hopcache.InputError) as caught:
        hopcache.run("s.toml")
    assert f"error: {caught.value}\n" == command("run", "s.toml", code=2).stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cache": {"size": -1}}, "cache.size: expected a whole number"),
        ({"cache": {"sise": 1}}, "did you mean `size`"),
        ({"seed": True}, "seed: expected a whole number"),
        ({"seed": 2**70}, "too large"),
        ({"scheme": {"lce", "lcd"}}, "scheme: a study cannot hold a value of type set"),
        ({"scheme": ["lce", None]}, "of type NoneType"),
        ({"scheme": ['lce"\nseed = 2']}, "there is no scheme"),
        ({"workload": {"alpha": float("nan")}}, "workload.alpha: expected a number"),
    ],
)
def test_a_dict_is_checked_as_a_file_is(changes, message):
    with pytest.raises(hopcache.InputError, match=re.escape(message)):
        hopcache.run(small(**changes))


def test_a_failed_run_raises_and_keeps_the_other_rows():
    with pytest.raises(hopcache.InputError, match="(?s)belady has no meaning.*failed: lce") as caught:
        hopcache.run(small(scheme=["lce", "edge"], cache={"policy": "belady"}))
    assert list(caught.value.results.frame.scheme) == ["edge"]


def test_a_warning_is_given_once_at_the_callers_line():
    with pytest.warns(hopcache.StudyWarning, match="does nothing in the instant engine") as caught:
        hopcache.run(small(packet={"retries": 1}, sweep={"seed": [1, 2]}))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_notebook_gets_the_report_and_labels_stay_text():
    label = '"><script>x</script>\x7f=1'
    results = hopcache.run(small(scheme=[{"name": "lce", "label": label}], sweep={"cache.size": [2, 4]}))
    assert list(results.frame.scheme) == [label, label]
    shown = re.fullmatch(r'<iframe [^>]* srcdoc="([^"<>]*)"></iframe>', results._repr_html_())
    page = html.unescape(shown[1])
    assert "<svg" in page and "&lt;script&gt;" in page and "<script" not in page
    assert results.report(2).html != results.report(1).html
    with pytest.raises(hopcache.InputError, match="no point 3"):
        results.report(3)


def test_other_threads_run_meanwhile():
    """The study is endless, and only another thread can end it.

    Python's own switching between threads is turned off, so that thread runs only if the native
    module releases the interpreter.
    """
    started = threading.Event()
    answered = threading.Event()
    # The test fails if the other thread has not answered after this many calls of `progress`.
    ticks = iter(range(600))

    def progress(simulated, total):
        if answered.is_set():
            raise TimeoutError(total)
        assert next(ticks, None) is not None
        if simulated:
            started.set()

    def answer():
        if started.wait(60):
            answered.set()

    threading.Thread(target=answer, daemon=True).start()
    switch_interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(TimeoutError, match=str(2 * (10**14 + 2000))):
            hopcache.run(small(), set=ENDLESS, progress=progress)
    finally:
        sys.setswitchinterval(switch_interval)


INTERRUPTED = """
import os, time, hopcache

class Slow(hopcache.Scheme):
    def on_data(self, router, data):
        time.sleep(0.001)

threads = lambda: len(os.listdir("/proc/self/task"))
before = threads()
try:
    hopcache.run("s.toml", set={"scheme": [%s], "sweep.workload.requests": [10, 10**14]}, out="out", jobs=1)
except KeyboardInterrupt:
    while threads() > before:
        time.sleep(0.01)
    print("stopped")
"""
"""A program that runs a short run and then an endless one. After Ctrl-C it waits for the study's
threads to end.
"""


@pytest.mark.parametrize("scheme", ["'lce'", "Slow"])
def test_ctrl_c_ends_the_runs_and_keeps_the_finished_ones(scheme):
    Path("s.toml").write_text(SMALL.replace("warmup = 2000", ""))
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED % scheme], stdout=subprocess.PIPE, text=True) as child:
        try:
            eventually(lambda: finished_runs("out") == 1, "the first run ends")
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "stopped\n"
        finally:
            child.kill()
    assert finished_runs("out") == 1 and not Path("out/results.csv").exists()


def test_the_installed_command_starts_routers_of_its_own():
    Path("s.toml").write_text(SMALL)
    frame = command_frame("emulate", "s.toml", "--set", "scheme=['lcd']", "--set", "workload.warmup=0")
    assert frame.live_cache_hits[0] == frame.simulated_cache_hits[0] > 0


def test_runs_has_a_row_for_each_replication_as_the_command_gives_it():
    Path("s.toml").write_text(f"replications = 3\n{SMALL}")
    results = hopcache.run("s.toml", out="out")
    assert list(results.runs.replication) == [1, 1, 2, 2, 3, 3]
    assert_same(results.runs, command_frame("run", "s.toml", "--per-run"))
    assert_same(hopcache.read("out").runs, results.runs)


def test_any_column_is_plotted_as_the_command_plots_it():
    results = hopcache.run(small(), set={"sweep.cache.size": [2, 4, 8]}, out="out")
    plot = results.plot("evictions", where={"scheme": "lcd", "cache.size": [2, 8]}, y_scale="log", width="12cm")
    plot.save("ours.svg")
    where = ["--where=scheme=lcd", "--where=cache.size=2", "--where=cache.size=8"]
    command("plot", "out", "--y=evictions", *where, "--y-scale=log", "--width=12cm", "--out=theirs.svg")
    assert Path("ours.svg").read_text() == Path("theirs.svg").read_text() == plot._repr_svg_()
    with pytest.raises(hopcache.InputError, match="hit_ratio"):
        results.plot("hit_ration")


@pytest.mark.parametrize("nothing", [[], (), set()])
def test_a_plot_refuses_an_empty_list_of_values(nothing):
    with pytest.raises(hopcache.InputError, match="values for `scheme` is empty"):
        hopcache.run(small()).plot("hit_ratio", where={"scheme": nothing})


def test_the_frame_leaves_out_the_keys_that_only_json_has():
    Path("s.toml").write_text(SMALL)
    json_row = json.loads(command("run", "s.toml", "--format", "json").stdout)["results"][0]
    only_in_json = set(json_row) - set(hopcache.run("s.toml").frame.columns)
    assert {"name", "nodes", "links"} <= only_in_json == set(json_row) & set(LABEL_KEYS) - {"scheme"}


def test_stored_warnings_are_raised_again_when_a_folder_is_read():
    for read in (lambda: hopcache.run(small(cache={"size": "9 B"}), out="out"), lambda: hopcache.read("out")):
        with pytest.warns(hopcache.StudyWarning, match="few items or none fit"):
            read()
