"""Wolf-sheep, flocking and Schelling: against plain Mesa, and under every command."""

import runpy
import signal
from pathlib import Path

import numpy as np
import pytest

import packhunt

ROOT = Path(__file__).parents[2]
SMALL = {
    "wolf-sheep": {"side": 12, "first_sheep": 40, "first_wolves": 8},
    "flocking": {"side": 30, "birds": 80, "vision": 3},
    "schelling": {"side": 12, "people": 100},
}


def options(name, **more):
    file = ROOT / "examples" / f"{name.replace('-', '_')}.py"
    return {"load": file, "seed": 1} | SMALL[name] | more


@pytest.fixture(scope="module")
def plain():
    return runpy.run_path(ROOT / "benchmarks" / "plain_mesa.py")


def test_wolf_sheep_follows_the_trajectory_of_plain_mesa(plain):
    ours = packhunt.build("wolf-sheep", **options("wolf-sheep"))
    theirs = plain["WolfSheep"](1, **ours.parameters.as_dict())
    for _ in range(40):
        ours.step()
        theirs.step()
    one, other = (
        [(a.unique_id, type(a).__name__, a.energy, a.cell.coordinate) for a in model.agents]
        for model in (ours, theirs)
    )
    assert one == other
    assert one[-1][0] > 200


def test_flocking_follows_the_trajectory_of_plain_mesa(plain):
    ours = packhunt.build("flocking", **options("flocking"))
    theirs = plain["Flocking"](1, **ours.parameters.as_dict())
    for _ in range(10):
        ours.step()
        theirs.step()
    np.testing.assert_allclose(ours.world.bird.position, theirs.space.agent_positions)


def test_schelling_ends_with_everyone_among_enough_of_their_own():
    model = packhunt.build("schelling", **options("schelling"))
    model.advance(200)
    town = np.full((14, 14), -1)
    for person in model.agents:
        town[1:, 1:][person.cell.coordinate] = person.group
    alike = [
        (town[x - 1 : x + 2, y - 1 : y + 2] == town[x, y]).sum() - 1
        for x, y in np.argwhere(town >= 0)
    ]
    assert (len(alike), min(alike), model.measure()["happy"]) == (100, 3, 1)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.slow
def test_interrupted_run_resumes_to_the_same_bytes(name, folder, monkeypatch):
    asked = options(name, steps=12, track=True)
    packhunt.run(name, out="whole", **asked)
    apply = packhunt.Model.apply_due_events

    def interrupting(model):
        if model.steps_done == 5:
            signal.raise_signal(signal.SIGINT)
        return apply(model)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(packhunt.Model, "apply_due_events", interrupting)
        packhunt.run(name, out="broken", **asked)
    packhunt.run(name, out="broken", resume=True, **asked)
    for table in ("metrics.csv", "agents.csv"):
        assert Path("broken", table).read_bytes() == Path("whole", table).read_bytes()


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.slow_for(name=["flocking", "schelling"])
def test_recording_and_rewinding_change_nothing(name, folder, assert_same_state):
    straight, filmed = (packhunt.build(name, **options(name)) for _ in range(2))
    straight.advance(10)
    packhunt.record(filmed, "a.gif", steps=4, seconds=1, fps=4, resolution=(640, 400))
    saved = filmed.snapshot()
    filmed.advance(9)
    filmed.restore(saved)
    filmed.advance(6)
    assert_same_state(straight, filmed)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.slow
def test_row_of_a_sweep_on_workers_is_a_plain_run(name):
    row = packhunt.sweep(name, replicates=2, workers=2, **options(name, steps=5)).runs.iloc[1]
    last = packhunt.run(name, **options(name, steps=5, seed=row.seed)).info["last"]
    assert all(row[metric] == last[metric] for metric in list(last)[2:])
