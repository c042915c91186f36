"""Sweeps with real workers, and the things that befall them."""

import json
import logging
import os
import signal
import socket
import subprocess
import sys
import textwrap
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

import packhunt
from packhunt import InputError
from packhunt.agents import Wolf
from packhunt.agents.hunt import wolf
from packhunt.experiments.workers.clusters import ClusterPool
from packhunt.scenarios.catalog import MODELS
from packhunt.scenarios.files.resolving import resolve

posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

HUNTS = {"vary": {"wolves": [3, 4]}, "replicates": 2, "steps": 5, "seed": 1}

# Each run leaves its worker's id in log/SEED. From the fifth on, runs wait while `hold` exists.
WALKER = """
import os, pathlib, time
import packhunt

HERE = pathlib.Path(__file__).parent

class Knobs(packhunt.Parameters):
    fate: str = packhunt.parameter("live", "What befalls the run")

class Walker(packhunt.Model):
    name = "walker"
    parameter_class = Knobs
    metrics = (packhunt.Metric("place", "Where it is"),)
    default_steps = 4

    def setup(self):
        self.place, fate, log = 0.0, self.parameters.fate, HERE / "log" / str(self.seed)
        again = log.exists()
        with log.open("a") as file:
            print(os.getpid(), file=file)
        while (HERE / "hold").exists() and len(os.listdir(HERE / "log")) > 4:
            (HERE / f"held-{os.getpid()}").touch()
            time.sleep(0.02)
        if fate == "die" or (fate == "stumble" and not again):
            os._exit(1)
        if fate == "raise":
            1 / 0

    def step(self):
        self.place += self.rng.normal()

    def observe(self):
        return (self.place,)
"""
TRIAL = Path("log/0")
"""The log of the model that is set up to find out whether the rules compile. It takes no step."""


@pytest.fixture
def walker(folder):
    (folder / "walker.py").write_text(WALKER)
    (folder / "log").mkdir()
    return "sweep walker --load walker.py"


def starts():
    """For each run's seed, the ids of the workers that started it."""
    logs = (log for log in Path("log").iterdir() if log != TRIAL)
    return {int(log.name): list(map(int, log.read_text().split())) for log in logs}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def workers_alive():
    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [pid for pids in starts().values() for pid in pids if alive(pid)]


@contextmanager
def held_sweep(words):
    """The command in a process of its own, once some runs are done and both workers are stuck."""
    Path("hold").touch()
    command = [sys.executable, "-m", "packhunt", *words.split()]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_for(lambda: len(list(Path().glob("held-*"))) == 2)
            yield process
        finally:
            process.kill()
            Path("hold").unlink(missing_ok=True)


def assert_same_as_unbroken(cli, command):
    assert cli(command, "--out whole --seed", packhunt.load("out").seed)[0] == 0
    assert Path("out/runs.csv").read_bytes() == Path("whole/runs.csv").read_bytes()


@pytest.mark.slow
def test_workers_give_the_numbers_of_this_process_with_a_users_class_and_patches(monkeypatch):
    class Timid(Wolf):
        def approach(self, prey):
            return super().approach(prey) / 2

    def tables(**options):
        return packhunt.sweep("hunt", agents=[Timid], **HUNTS | options).runs

    unpatched, avoid = tables(workers=1), Wolf.avoid
    monkeypatch.setattr(Wolf, "avoid", lambda self, mates: 3 * avoid(self, mates))
    monkeypatch.setattr(wolf, "wariness", lambda *_: 0.5)
    here = tables(workers=1)
    assert (here["radius_mean"] != unpatched["radius_mean"]).all()
    pd.testing.assert_frame_equal(tables(workers=2), here, check_exact=True)
    with pytest.raises(InputError, match=r"Wolf\.avoid has been patched.*subclass"):
        tables(cluster=object())


@pytest.mark.parametrize("model", MODELS)
def test_running_a_model_is_not_mistaken_for_patching_it(model):
    packhunt.build(model).step()
    assert resolve(model).patches() == []


def test_a_rule_that_cannot_be_sent_is_refused_unless_there_is_one_worker(folder):
    class Chatty(Wolf):
        lines = (line for line in "ab")

    with pytest.raises(InputError, match=r"cannot be sent to the workers.*--workers 1"):
        packhunt.sweep("hunt", agents=[Chatty], workers=2, **HUNTS)
    result = packhunt.sweep("hunt", agents=[Chatty], workers=1, out="out", metric="killed", **HUNTS)
    assert set(result.runs["status"]) == {"ok"}


@pytest.mark.slow
def test_a_loaded_rule_that_raises_is_recorded_by_its_own_line(cli, walker):
    code, _, err = cli(walker, "--vary fate=raise,live --workers 1 --out out")
    runs, line = packhunt.load("out").runs, WALKER.splitlines().index("            1 / 0") + 1
    assert code == 1 and runs["status"].tolist() == ["failed", "ok"]
    assert runs["error"][0] == f"ZeroDivisionError: division by zero (walker.py, line {line})"
    assert f"fate=raise --seed {runs['seed'][0]}" in err
    assert not workers_alive()


@pytest.mark.slow
def test_a_dead_workers_run_is_tried_three_times_and_harms_no_other(cli, walker):
    assert cli(walker, "--vary fate=die,stumble,live --workers 2 --out out")[0] == 1
    runs = packhunt.load("out").runs
    assert runs["status"].tolist() == ["failed", "ok", "ok"] and "died" in runs["error"][0]
    assert [len(starts()[seed]) for seed in runs["seed"]] == [3, 2, 1]
    assert not workers_alive()


@posix
@pytest.mark.slow
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_a_stopped_sweep_leaves_no_worker_and_carries_on_to_the_same_table(cli, walker, how):
    command = f"{walker} --replicates 12 --workers 2"
    with held_sweep(f"{command} --out out") as process:
        code, _, err = cli(command, "--out out")
        assert code == 2 and "another packhunt is writing" in err
        if how == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            assert process.wait(60) == 130
            said = process.stderr.read()
            assert "The same command carries on" in said and "Traceback" not in said
        wait_for(lambda: not workers_alive())
    assert not Path("out/runs.csv").exists()
    assert cli(command, "--out out")[0] == 0
    assert sum(map(len, starts().values())) <= 12 + 2  # only the two in hand are done again
    assert_same_as_unbroken(cli, command)


@posix
@pytest.mark.slow
def test_after_a_full_disk_the_same_command_carries_on(cli, walker):
    import resource

    command = f"{walker} --replicates 40 --workers 1"
    full = subprocess.run(
        [sys.executable, "-B", "-m", "packhunt", *command.split(), "--out", "out"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert full.returncode == 1 and "Traceback" not in full.stderr
    assert "the same command carries on" in full.stderr and 1 < len(starts()) < 40
    assert cli(command, "--out out")[0] == 0
    assert sum(map(len, starts().values())) == 40 + 1
    assert len(TRIAL.read_text().split()) == 1
    assert_same_as_unbroken(cli, command)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["script", "typed"])
def test_classes_from_a_script_with_no_main_guard_reach_the_workers(folder, source):
    script = textwrap.dedent(f"""
        import packhunt
        print("started")

        class Timid(packhunt.agents.Wolf):
            def approach(self, prey):
                return super().approach(prey) / 2

        class Knobs(packhunt.Hunt.parameter_class):
            wind: float = packhunt.parameter(0.1, "A drift")

        class Windy(packhunt.Hunt):
            parameter_class = Knobs

            def step(self):
                super().step()
                self.prey.position += self.parameters.wind

        options = dict({HUNTS}, agents=[Timid])
        one, two = (packhunt.sweep(Windy, workers=n, **options).runs for n in (1, 2))
        print(one.equals(two), set(two.status))
    """)
    (folder / "script.py").write_text(script)
    command = [sys.executable, "script.py" if source == "script" else "-"]
    done = subprocess.run(command, input=script, capture_output=True, text=True)
    assert done.stdout == "started\nTrue {'ok'}\n", done.stderr


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


@posix
@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(cli, walker, cluster):
    command = f"{walker} --replicates 16"
    with cluster.get_client() as client:
        with held_sweep(f"{command} --cluster {cluster.scheduler_address} --out out") as process:
            assert set(client.run(os.getpid).values()) == set(workers_alive())
            os.kill(int(next(Path().glob("held-*")).name[5:]), signal.SIGKILL)
            Path("hold").unlink()
            assert process.wait(120) == 0, process.stderr.read()
        assert any(len(ids) > 1 for ids in starts().values())
        assert_same_as_unbroken(cli, command)

        options = {"size": 20, "vary": {"alpha": [0.6, 0.7]}, "steps": 20, "seed": 1}
        there = packhunt.sweep("lattice", cluster=client, keep_series=True, **options)
        here = packhunt.sweep("lattice", workers=1, keep_series=True, **options)
        assert there.runs.equals(here.runs) and client.status == "running"
        assert there.series(here.runs["seed"][0]).equals(here.series(here.runs["seed"][0]))


@posix
@pytest.mark.slow
def test_a_sweep_whose_scheduler_stops_says_so_and_carries_on_without_it(cli, walker, cluster):
    command = f"{walker} --replicates 16"
    with held_sweep(f"{command} --cluster {cluster.scheduler_address} --out out") as process:
        cluster.close()
        assert process.wait(120) == 1
        assert "packhunt: the cluster failed" in process.stderr.read()
    assert "Carrying on" in cli(command, "--out out")[2]
    assert_same_as_unbroken(cli, command)


@posix
@pytest.mark.slow
def test_a_killed_scheduler_gets_one_message_and_no_traceback(walker):
    pytest.importorskip("distributed")
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file at"
    with ExitStack() as stack:

        def start(words):
            command = [sys.executable, "-m", "dask", *f"{words} {local}".split()]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler --port 0")
        wait_for(lambda: Path("at").exists() and Path("at").read_text().endswith("}"))
        address = json.loads(Path("at").read_text())["address"]
        for _ in range(2):
            start("worker --nthreads 1 --no-nanny")
        with held_sweep(f"{walker} --replicates 16 --cluster {address} --out out") as process:
            scheduler.kill()
            assert process.wait(120) == 1
            said = process.stderr.read()
    assert "packhunt: the cluster failed" in said and "Traceback" not in said


@pytest.mark.slow
@pytest.mark.parametrize("name", ["distributed.batched", "tornado.application"])
def test_a_line_that_closes_in_mid_use_logs_no_traceback(cluster, caplog, monkeypatch, name):
    """Whether a dying scheduler is met by a write or by a read is a race, so this is staged."""
    log = logging.getLogger(name)
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    monkeypatch.setattr(log, "propagate", False)
    caplog.set_level(logging.INFO, log.name)
    with closing(ClusterPool(cluster.scheduler_address)):
        log.info("during", exc_info=OSError())
    log.info("after", exc_info=OSError())
    assert [line for line in caplog.messages if line in ("during", "after")] == ["after"]


@pytest.mark.slow
def test_a_bad_address_is_refused_before_a_folder_is_made(folder, monkeypatch):
    pytest.importorskip("distributed")
    with socket.socket() as unheard:  # ours, and not listening
        unheard.bind(("127.0.0.1", 0))
        monkeypatch.setattr("packhunt.experiments.workers.clusters.CONNECT_SECONDS", 0.5)
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        for cluster, message in ((address, "cannot reach"), (8786, "must be a scheduler's")):
            with pytest.raises(InputError, match=message):
                packhunt.sweep("hunt", cluster=cluster, out="out", **HUNTS)
    assert not (folder / "out").exists()
