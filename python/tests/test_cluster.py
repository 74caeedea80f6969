"""Runs studies on a real Dask scheduler and worker processes, over the loopback interface."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import hopcache
import networkx
import numpy
import pytest
import twins
from distributed import Client
from support import COMMAND, REPOSITORY, assert_same, command, command_frame, eventually, finished_runs, small

pytestmark = pytest.mark.filterwarnings("ignore:.*warm-up was too short")

SWEEP = """replications = 4
scheme = ["lce", "prob", "pbco"]
[topology]
kind = "file"
path = "map.txt"
[cache]
size = 10
[workload]
kind = "trace"
path = "trace.txt"
rate = 1000
[sweep]
"cache.size" = [5, 10, 20]
"""


class Cluster:
    """A scheduler and its workers. They run in a folder of their own, which has no
    scenario maps.
    """

    def __init__(self, folder, cleanup):
        self.folder = folder
        self.cleanup = cleanup
        self.file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        eventually(lambda: self.file.exists() and self.file.read_text().endswith("}"), "the scheduler starts")
        self.address = json.loads(self.file.read_text())["address"]
        self.client = cleanup.enter_context(Client(self.address, set_as_default=False))

    def start(self, *arguments):
        """Starts a `dask` command, which is killed at the end of the test."""
        arguments = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--scheduler-file", self.file]
        environment = {**os.environ, "HOPCACHE_DATA": str(self.folder)}
        process = self.cleanup.enter_context(subprocess.Popen(arguments, cwd=self.folder, env=environment))
        self.cleanup.callback(process.kill)
        return process

    def add_workers(self, count):
        known = len(self.client.nthreads())
        options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [self.start("worker", *options, "--local-directory", ".") for _ in range(count)]
        self.client.wait_for_workers(known + count, timeout=90)
        return workers

    def copies(self, name):
        """Returns the workers' copies of a file."""
        return list(self.folder.rglob(name))


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as cleanup:
        yield Cluster(tmp_path_factory.mktemp("cluster"), cleanup)


def start_sweep(cluster, *more):
    """Starts the command on a study of 36 runs, each of which takes some tenths of a second."""
    Path("s.toml").write_text(SWEEP)
    Path("map.txt").write_text("a b 1\nb c 2\nb d 3\nd e 1\n")
    numpy.savetxt("trace.txt", numpy.random.default_rng(1).zipf(1.2, 300_000) % 1000, fmt="%d")
    arguments = [COMMAND, "run", "s.toml", "--scheduler", cluster.address, "--out", "out", *more]
    child = cluster.cleanup.enter_context(
        subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    )
    cluster.cleanup.callback(child.kill)
    return child


def test_a_sweep_that_loses_a_worker_equals_a_local_run_and_merged_shards(cluster):
    victim, _ = cluster.add_workers(2)
    child = start_sweep(cluster)
    eventually(lambda: finished_runs("out") >= 2, "runs end")
    victim.kill()
    assert finished_runs("out") < 36
    # Each worker holds one copy of the files, and so does not need the client's.
    assert len(cluster.copies("trace.txt")) == 2
    Path("trace.txt").rename("aside")
    assert child.wait(timeout=120) == 0, child.stderr.read()
    assert victim.wait() == -signal.SIGKILL and len(cluster.copies("trace.txt")) == 1
    Path("aside").rename("trace.txt")

    command("run", "s.toml", "--out", "local")
    for index in (1, 2, 3):
        command("run", "s.toml", "--shard", f"{index}/3", "--out", f"shard-{index}")
    command("merge", "shard-1", "shard-2", "shard-3", "--out", "merged")
    for folder in ("out", "merged"):
        for file in ("results.json", "results.csv", "report.html"):
            assert Path(folder, file).read_text() == Path("local", file).read_text(), f"{folder}/{file}"


def next_message(child):
    """Returns the next line of standard error, apart from the note on the unit of the map's delays."""
    line = child.stderr.readline()
    return child.stderr.readline() if "one-way delays" in line else line


def test_a_sweep_waits_for_workers_and_resumes_after_ctrl_c_or_the_schedulers_end(cluster):
    child = start_sweep(cluster)
    assert "no workers yet" in next_message(child)
    cluster.add_workers(1)
    eventually(lambda: finished_runs("out") >= 1, "a run ends")
    child.send_signal(signal.SIGINT)
    assert child.wait(timeout=60) == 1 and "the study was stopped" in child.stderr.read()
    assert cluster.copies("trace.txt") == []

    done = finished_runs("out")
    child = start_sweep(cluster)
    assert f"holds {done} of the 36 runs" in next_message(child)
    eventually(lambda: finished_runs("out") > done, "another run ends")
    cluster.client.close()
    cluster.scheduler.kill()
    assert child.wait(timeout=100) == 1 and "the cluster has dropped a run" in child.stderr.read()

    assert command("run", "s.toml", "--out", "out").stdout == command("run", "s.toml").stdout


def test_a_client_takes_graphs_classes_and_scenarios_and_brings_back_errors(cluster, monkeypatch):
    """This test needs GEANT's map, from ../shared or from the folder in HOPCACHE_SHARED."""
    cluster.add_workers(1)
    shared = Path(os.environ.get("HOPCACHE_SHARED", REPOSITORY.parent / "shared"))
    shutil.copy(next(shared.rglob("Geant2012.graphml")), ".")
    monkeypatch.setenv("HOPCACHE_DATA", str(Path.cwd()))
    topologies = [networkx.path_graph(4), {"kind": "scenario", "name": "geant"}]
    workload = {"trace": numpy.arange(2000) ** 2 % 31, "requests": 9999}
    study = small(
        scheme=[twins.Filter, "gain"], cache={"policy": twins.Lru}, workload=workload, sweep={"topology": topologies}
    )
    with pytest.warns(hopcache.StudyWarning, match="the trace ends early"):
        remote = hopcache.run(study, client=cluster.client)
    with pytest.warns(hopcache.StudyWarning, match="the trace ends early"):
        assert_same(remote.nodes, hopcache.run(study).nodes)

    Path("bad.csv").write_text("time,content\n2,a\n1,a\n")
    bad = small(workload={"kind": "trace", "path": "bad.csv"})
    errors = [pytest.raises(hopcache.InputError, hopcache.run, bad, client=client) for client in (cluster.client, None)]
    assert str(errors[0].value) == str(errors[1].value)

    Path("s.toml").write_text(SWEEP.replace('"file"\npath = "map.txt"', '"line"\nrouters = 2'))
    Path("trace.txt").write_text("1\n2\n1\n")
    assert command("run", "s.toml", "--scheduler", cluster.file).stdout == command("run", "s.toml").stdout
    assert "not a scheduler file" in command("run", "s.toml", "--scheduler", "s.toml", code=2).stderr


@pytest.mark.filterwarnings("ignore::hopcache.StudyWarning")
def test_a_sampled_trace_gives_the_same_estimates_from_the_command_python_and_a_cluster(cluster):
    cluster.add_workers(1)
    Path("s.toml").write_text(
        'sample = 0.1\nscheme = ["lce", "lica"]\ntopology = { kind = "tree", levels = 2 }\ncache.size = 2000\n'
        'workload = { kind = "trace", path = "trace.txt", rate = 1000 }\n'
    )
    numpy.savetxt("trace.txt", numpy.random.default_rng(1).zipf(1.1, 100_000) % 50_000, fmt="%d")
    local = hopcache.run("s.toml").frame
    assert (local["sampled_requests"] < local["requests"]).all() and (local["hit_ratio_ci95"] > 0).all()
    whole = hopcache.run("s.toml", set={"sample": 1}).frame
    assert ((local["hit_ratio"] - whole["hit_ratio"]).abs() <= local["hit_ratio_ci95"]).all()
    assert_same(command_frame("run", "s.toml"), local)
    assert_same(command_frame("run", "s.toml", "--scheduler", cluster.address), local)
