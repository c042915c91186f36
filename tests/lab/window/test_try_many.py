from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import packhunt
from packhunt.experiments.sweeps.plan import plan_sweep
from packhunt.lab.window.panels.sweep_curves import SweepCurve, usual_values
from packhunt.scenarios.catalog import MODELS, built_in
from packhunt.scenarios.files.resolving import resolve

WALK = """\
import packhunt
from packhunt import parameter

class Settings(packhunt.Parameters):
    drift: int = parameter(0, "The mean stride", low=0, high=3, live=True)
    start: float = parameter(0.0, "Where it begins", low=0, high=100)
    kind: bool = parameter(True, "Nothing")

class Walk(packhunt.Model):
    parameter_class, default_steps = Settings, 10
    metrics = (packhunt.Metric("place", "Where it is"),)

    def setup(self):
        self.world.place = self.parameters.start

    def step(self):
        self.world.place += self.parameters.drift + self.rng.normal()

    def observe(self):
        return [self.world.place]
"""


@pytest.fixture
def user(window, folder):
    (folder / "walk.py").write_text(WALK)
    user = window("walk --load walk.py --seed 4 --engine agents start=50")
    user.press("f3")
    return user


def started(user):
    many = user.app.controller.many
    before = many.sweep
    user.click(("many", "start"))
    user.until(lambda: many.sweep is not before)
    return many.sweep


@pytest.mark.slow
def test_the_curve_is_a_sweeps_and_can_be_saved_and_watched(user, written_text):
    user.click(("many", 10))
    sweep = started(user)
    user.until(lambda: not sweep.running)
    same = packhunt.sweep(
        "walk", load="walk.py", vary={"drift": "0:3"}, replicates=10, seed=4, start=50,
        engine="agents", workers=1,
    )  # fmt: skip
    expected = same.summary.query("metric == 'place'")[["n", "mean", "ci_low", "ci_high"]]
    np.testing.assert_array_equal(SweepCurve.of(sweep, "place").rows, expected)
    user.wait()
    user.hover(user.place(("point", 2)))
    user.wait()
    assert f"mean of 10 runs: {expected['mean'].iloc[2]:.4g}" in written_text

    for replicate in (0, 1):
        user.click(("point", 2))
        user.go_to(10)
        row = same.runs.iloc[20 + replicate]
        assert (user.model.seed, user.model.world.place) == (row.seed, row.place)

    user.click(("many", "save"))
    user.app.saver.finish()
    pd.testing.assert_frame_equal(packhunt.load("walk-drift").runs, same.runs)
    assert Path("walk-drift/walk.py").read_text() == WALK


@pytest.mark.slow
def test_a_stopped_sweep_leaves_no_worker_and_its_folder_carries_on(user, cli):
    Path("walk.py").write_text(WALK.replace("Settings, 10", "Settings, 2000"))
    user.until(lambda: user.player.stop_at == 2000)
    user.click(("many", 300))
    sweep = started(user)
    user.until(lambda: len(sweep.outcomes) > 9)
    user.click(("many", "start"))
    user.until(lambda: not sweep.running)
    assert not [p for p in psutil.Process().children() if "LokyProcess" in " ".join(p.cmdline())]
    user.click(("many", "save"))
    user.app.saver.finish()
    done, saved = len(sweep.outcomes), packhunt.load("walk-drift")
    assert done < 1200 and saved.info["replicates"] * 4 == len(saved.runs) > done - 8
    more = done // 4 + 3
    command = "sweep walk --load walk.py --engine agents start=50 --vary drift=0:3 --out walk-drift"
    code, _, said = cli(command, f"--replicates {more}")
    assert code == 0 and f"Carrying on: {done} of {4 * more}" in said


@pytest.mark.slow
def test_a_curve_from_earlier_rules_is_marked_and_kept_for_comparison(user, written_text):
    user.click(("many", 10))
    user.click(("many", "vary"))
    user.click("kind")
    first = started(user)
    user.until(lambda: not first.running)
    model = user.model
    Path("walk.py").write_text(WALK.replace("normal()", "normal() + 7"))
    user.until(lambda: user.model is not model)
    user.wait()
    model = user.model
    user.click(("point", 0))
    assert user.model is model and "other rules" in user.messages
    second = started(user)
    user.until(lambda: not second.running)
    written_text.clear()
    user.wait()
    assert {"earlier rules", "true", "false"} <= written_text.keys()
    gain = SweepCurve.of(second, "place").rows[:, 1] - SweepCurve.of(first, "place").rows[:, 1]
    np.testing.assert_allclose(gain, 70)


def test_values_can_be_typed_by_keyboard_alone_and_bad_ones_are_refused(user):
    user.press("tab", "tab", "return")
    user.type("1,9")
    user.click(("many", "start"))
    assert "drift must be a whole number from 0 to 3" in user.messages
    assert user.app.controller.many.sweep is None
    user.click(("many", "save"))
    assert "no run has finished" in user.messages


@pytest.mark.parametrize("name", MODELS)
def test_every_parameter_is_offered_values_that_a_sweep_takes(name):
    scenario = resolve(name)
    for declared in built_in(name).parameter_class.declarations().values():
        if declared.kind != "other":
            vary = {declared.name: usual_values(scenario.parameters, declared)}
            assert 2 <= len(plan_sweep(scenario, vary, None, 2, {}, False).points) <= 16, vary
