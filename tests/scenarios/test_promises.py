"""What every built-in model promises, on both engines."""

import gc
import inspect
import json
import re
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import packhunt
from packhunt.engine.rules import hashes
from packhunt.scenarios.catalog import MODELS, built_in, presets
from packhunt.scenarios.scenario import Scenario

SMALL = {
    "pursuit": {"wolves": 3, "herd_size": 4},
    "hunt": {"wolves": 4},
    "lattice": {"size": 16},
    "learners": {"predators": 60},
    "territory": {"packs": 3, "pack_size": 3},
    "herds": {"capacity": 5},
}
STEPS = 12


@pytest.fixture(params=MODELS)
def name(request):
    return request.param


@pytest.fixture
def make(name):
    return lambda **options: packhunt.build(name, **{"seed": 3} | SMALL[name] | options)


def nudge(model):
    """A change of a live number that the model accepts."""
    for declared in model.parameters.declarations().values():
        value = getattr(model.parameters, declared.name)
        if declared.live and declared.featured and declared.kind == "float" and 0 < value < np.inf:
            return {declared.name: value * 0.9}
    raise AssertionError("no featured live number")


def rule_of(model_class):
    """An agent class, and a method of its own that every step calls."""
    for kind in model_class.agent_classes:
        for method in ("step", "sense", "learn", "move", "roam", "search", "hunt"):
            if method in vars(kind):
                return kind, method
    raise AssertionError("no rule found")


def test_lattices_fingerprint_is_that_of_the_rules_as_written():
    """If this fails, make the kernel mirror the changed rules, then copy in the new fingerprint."""
    assert built_in("lattice").fingerprint == hashes.fingerprint(built_in("lattice"))


@pytest.mark.parametrize("preset", presets())
@pytest.mark.slow_for(preset=["herds-generalist"])
def test_preset_runs_compiled(preset):
    model = packhunt.build(preset, seed=1)
    assert (model.engine, model.advance(2)) == ("compiled", 2)
    assert isinstance(model, mesa.Model)


def test_rule_that_does_not_compile_runs_on_the_agents_engine_and_says_so(name, make, caplog):
    kind, method = rule_of(built_in(name))
    calls = set()
    own = type(
        "Own", (kind,), {method: lambda a: (calls.add(len(repr(a))), getattr(kind, method)(a))}
    )
    model = make(agents=[own])
    model.step()
    assert model.engine == "agents"
    assert calls
    assert len(re.findall(r"agents engine, because .*test_promises.py, line", caplog.text)) == 1
    with pytest.raises(packhunt.InputError, match=r"test_promises.py, line .*calls repr"):
        make(agents=[own], engine="compiled")


@pytest.mark.slow_for(name=["pursuit", "herds"])
def test_method_patched_in_mid_run_is_not_ignored(name, make, monkeypatch):
    kind, method = rule_of(built_in(name))
    auto, compiled, calls = make(), make(engine="compiled"), []
    auto.step()
    monkeypatch.setattr(kind, method, lambda agent: calls.append(1))
    auto.step()
    assert calls
    assert auto.engine == "compiled"
    monkeypatch.setattr(kind, method, lambda agent: print(end=""))
    with pytest.raises(packhunt.InputError, match="calls print"):
        compiled.advance(1)


@pytest.mark.slow_for(name=["pursuit", "herds"])
def test_method_patched_on_one_agent_is_not_ignored(name, make):
    kind, method = rule_of(built_in(name))
    model, calls = make(), []
    setattr(model.members(kind)[0], method, lambda: calls.append(1))
    model.advance(STEPS)
    assert calls


@pytest.mark.slow_for(name=["pursuit", "territory", "herds"])
def test_own_step_of_a_model_is_not_ignored(name):
    class Counting(built_in(name)):
        calls = 0

        def step(self):
            self.calls += 1
            super().step()

    model = Counting(seed=3, **SMALL[name])
    model.step()
    model.advance(2)
    assert (model.engine, model.calls, model.steps) == ("compiled", 3, 3)


def test_sizes_of_advance_calls_change_nothing(make, engine, assert_same_state):
    whole, pieces = make(engine=engine), make(engine=engine)
    whole.advance(STEPS)
    for size in (1, 4, 0, 2, STEPS - 8):
        pieces.advance(size)
        pieces.measure()
        len(pieces.agents)
    pieces.step()
    assert_same_state(whole, pieces)


def test_another_seed_gives_another_run(make, assert_same_state):
    one, other = make(seed=3), make(seed=4)
    one.advance(STEPS)
    other.advance(STEPS)
    with pytest.raises(AssertionError):
        np.testing.assert_equal(one.snapshot().world, other.snapshot().world)


def test_drawn_seed_repeats_the_run(make, assert_same_state):
    drawn = make(seed=None)
    again = make(seed=drawn.seed)
    drawn.advance(STEPS)
    again.advance(STEPS)
    assert_same_state(drawn, again)


def test_rows_are_what_measure_gives_whatever_every_is(make, engine):
    stepped = make(engine=engine)
    rows = [stepped.measure()]
    while len(rows) <= STEPS and stepped.advance(1):
        rows.append(stepped.measure())
    for every in (1, 5):
        frame = packhunt.run(make(engine=engine), steps=STEPS, every=every).metrics
        steps = sorted({*range(0, len(rows), every), len(rows) - 1})
        assert frame["step"].tolist() == steps
        expected = pd.DataFrame([rows[step] for step in steps])
        pd.testing.assert_frame_equal(frame.iloc[:, 2:], expected, rtol=1e-12)


def test_restored_run_goes_on_as_it_did(make, engine, assert_same_state):
    model, fresh = make(engine=engine), make(engine=engine, seed=99)
    model.advance(3)
    model.set(**nudge(model))
    snapshot, measured = model.snapshot(), model.measure()
    model.advance(STEPS)
    fresh.restore(snapshot)
    np.testing.assert_equal(fresh.measure(), measured)
    fresh.advance(STEPS)
    assert_same_state(model, fresh)
    model.set(**nudge(model))
    model.advance(2)
    model.restore(snapshot)
    model.advance(STEPS)
    assert_same_state(model, fresh)


def test_scenario_of_a_changed_run_repeats_it(make, engine, assert_same_state):
    model = make(engine=engine)
    model.advance(2)
    model.set(**nudge(model))
    model.advance(5)
    again = Scenario.of(model).build()
    again.advance(7)
    assert_same_state(model, again)


@pytest.mark.slow_for(name=["territory"])
def test_recording_changes_nothing(make, folder, assert_same_state):
    plain, filmed = make(), make()
    plain.advance(STEPS)
    packhunt.record(filmed, "a.gif", steps=STEPS, seconds=1, fps=3, resolution=(640, 400))
    assert_same_state(plain, filmed)


def test_global_generators_play_no_part(make, engine, assert_same_state):
    import random

    before = random.getstate(), np.random.get_state()
    make(engine=engine).advance(3)
    np.testing.assert_equal((random.getstate(), np.random.get_state()), before)


def test_agents_are_real_mesa_agents_in_a_mesa_space(make, engine):
    model = make(engine=engine)
    model.advance(3)
    agents = list(model.agents)
    assert all(isinstance(agent, mesa.Agent) for agent in agents)
    assert len({agent.unique_id for agent in agents}) == len(agents)
    assert set(model.space.agents) == set(agents)
    assert set(model.agent_types) <= set(model.agent_classes)


def test_model_runs_under_batch_run(name, make):
    seeds = {"rng": [3]} if "rng" in inspect.signature(mesa.batch_run).parameters else {}
    values = SMALL[name] | ({} if seeds else {"seed": 3})
    rows = mesa.batch_run(
        built_in(name),
        values,
        max_steps=4,
        data_collection_period=1,
        display_progress=False,
        **seeds,
    )
    model = make()
    model.advance(4)
    assert rows[4]["Step"] == 4
    np.testing.assert_equal({key: rows[4][key] for key in model.measure()}, model.measure())


@pytest.mark.usefixtures("quick_garbage_collection")
def test_finished_model_is_freed(make, engine):
    model = make(engine=engine)
    model.step()
    agent = weakref.ref(next(iter(model.agents)))
    del model
    gc.collect()
    assert agent() is None


def test_every_number_refuses_nan_and_infinity(name):
    for declared in built_in(name).parameter_class.declarations().values():
        for bad in (np.nan, np.inf, "-inf", None, [np.nan]):
            with pytest.raises(packhunt.InputError, match=declared.name):
                packhunt.build(name, parameters={declared.name: bad})


def test_huge_count_is_refused_at_once(name):
    for declared in built_in(name).parameter_class.declarations().values():
        if declared.kind == "int":
            with pytest.raises(packhunt.InputError, match=declared.name):
                packhunt.build(name, parameters={declared.name: 10**13})


def test_every_slider_lies_in_the_valid_range(name):
    kind = built_in(name).parameter_class
    for declared in kind.declarations().values():
        assert declared.help
        for end in declared.slider or ():
            assert getattr(kind.unchecked({declared.name: end}), declared.name) == end


@pytest.mark.slow_for(name=["territory"])
def test_prediction_is_plain_data(name):
    prediction = packhunt.predict(name)
    assert json.loads(json.dumps(prediction, allow_nan=False)) == prediction
