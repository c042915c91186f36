import math
import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

from packhunt.lab.window.playback.background_theory import BackgroundSolver


@pytest.fixture
def solver():
    solver = BackgroundSolver()
    yield solver
    solver.close()


def awaited(solver, function, *arguments):
    for _ in range(12_000):
        result = solver(function, *arguments)
        solver.end_frame()
        if not solver.busy:
            return result
        time.sleep(0.01)
    raise AssertionError("no answer")


def test_theory_is_solved_in_another_process_that_ends_with_the_window(solver):
    assert solver(os.getpid) is None
    assert (worker := awaited(solver, os.getpid)) not in (None, os.getpid())
    solver(time.sleep, 100)
    solver.end_frame()
    solver.close()
    assert not psutil.pid_exists(worker)


def test_values_that_a_slider_has_passed_are_never_solved(solver):
    dragged, begun = threading.Event(), []

    def theory(value):
        begun.append(value)
        assert dragged.wait(120)
        return value

    for value in range(50):
        solver(theory, value)
        solver.end_frame()
    dragged.set()
    assert awaited(solver, theory, 49) == 49
    assert len(begun) <= 2


@pytest.mark.slow
def test_the_window_has_its_scenes_theory_solved_in_the_background(window):
    user = window("hunt-ring --seed 1", theory=True)
    solver = user.app.session.solver
    user.until(lambda: not solver.busy)
    assert any(solver._results.values()) and not user.messages


@pytest.mark.slow
def test_theory_that_fails_is_reported_once_and_the_next_is_solved(solver, caplog):
    assert awaited(solver, math.sqrt, -1.0) is None and awaited(solver, math.sqrt, -2.0) is None
    assert caplog.text.count("math domain error") == 1
    assert awaited(solver, os._exit, 1) is None
    assert awaited(solver, print, "noise on standard output") is None
    assert awaited(solver, math.sqrt, 9.0) == 3


def test_a_script_needs_no_main_guard_and_its_own_theory_is_solved(tmp_path):
    (tmp_path / "pickle.py").write_text("raise SystemExit('a user file was imported')")
    (script := tmp_path / "own" / "script.py").parent.mkdir()
    script.write_text(
        "import math, time\n"
        "from packhunt.lab.window.playback.background_theory import BackgroundSolver\n"
        "print('ran')\n"
        "def double(x): return 2 * x\n"
        "solve = BackgroundSolver()\n"
        "while None in (answers := [solve(double, 4), solve(math.sqrt, 4)]):\n"
        "    solve.end_frame(); time.sleep(0.01)\n"
        "print(answers)\n"
    )
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert done.stdout == "ran\n[8, 2.0]\n", done.stderr
