import math
import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from packhunt import InputError, RunError
from packhunt.experiments.workers.jobs import STORE, run_jobs
from packhunt.experiments.workers.store import JobStore

calls = []


def square(number, options=None):
    calls.append(number)
    if number < 0:
        raise ValueError("no negatives")
    return {"square": np.int64(number) ** 2, "pair": (number, math.nan), "row": np.ones(2) / 3}


def cube(number):
    return number**3


@pytest.fixture(autouse=True)
def no_calls_yet():
    calls.clear()


def test_stored_results_are_not_computed_again_and_look_like_fresh_ones(tmp_path):
    fresh = run_jobs(square, [(2, {"a": 1, "b": 2}), (3,), (3,)], folder=tmp_path, workers=1)
    stored = run_jobs(square, [(2, {"b": 2, "a": 1}), (3,), (4,)], folder=tmp_path, workers=1)
    assert calls == [2, 3, 4]
    assert repr(fresh[:2]) == repr(stored[:2])
    assert repr(fresh[2]) == repr({"square": 9, "pair": [3, math.nan], "row": [1 / 3, 1 / 3]})


def test_two_functions_share_a_folder(tmp_path):
    run_jobs(square, [(2,)], folder=tmp_path, workers=1)
    assert run_jobs(cube, [(2,)], folder=tmp_path, workers=1) == [8]


def test_a_job_that_raises_is_named_and_earlier_results_are_kept(tmp_path):
    with pytest.raises(RunError, match=r"square\(-1\) failed with ValueError: no negatives"):
        run_jobs(square, [(1,), (-1,)], folder=tmp_path, workers=1)
    run_jobs(square, [(1,)], folder=tmp_path, workers=1)
    assert calls == [1, -1]


def test_a_job_cut_short_by_ctrl_c_is_not_stored(tmp_path):
    def job(number):
        calls.append(number)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return number

    with pytest.raises(KeyboardInterrupt):
        run_jobs(job, [(1,), (2,), (3,)], folder=tmp_path, workers=1)
    assert run_jobs(job, [(1,), (2,), (3,)], folder=tmp_path, workers=1) == [1, 2, 3]
    assert calls == [1, 2, 2, 3]


def test_workers_stay_warm_and_one_that_dies_is_replaced(tmp_path):
    def job(number, marker):
        if marker and not Path(marker).exists():
            Path(marker).touch()
            os._exit(1)
        return number, os.getpid()

    jobs = [(number, str(tmp_path / "died") if number == 2 else "") for number in range(6)]
    assert [n for n, _ in run_jobs(job, jobs, folder=None, workers=2)] == list(range(6))
    assert (tmp_path / "died").exists()
    first, second = ({p for _, p in run_jobs(job, jobs, folder=None, workers=2)} for _ in "12")
    assert first == second and len(first) == 2 and os.getpid() not in first


@pytest.mark.slow
def test_a_job_that_always_kills_its_worker_is_given_up():
    with pytest.raises(RunError, match="died 3 times"):
        run_jobs(os._exit, [(1,)], folder=None, workers=2)


def test_a_store_has_one_holder_at_a_time(tmp_path):
    for _ in ("new", "reopened"):
        with closing(JobStore(tmp_path / STORE)), pytest.raises(InputError, match="another sweep"):
            JobStore(tmp_path / STORE)


def test_a_newer_or_damaged_store_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99"):
        JobStore(tmp_path / STORE)
    (tmp_path / STORE).write_text("not a database " * 100)
    with pytest.raises(InputError, match="is damaged"):
        JobStore(tmp_path / STORE)
