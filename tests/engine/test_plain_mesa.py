"""Mesa's own examples, unchanged."""

import inspect

import mesa
import numpy as np
import pytest
from mesa.examples import BoidFlockers, Schelling, VirusOnNetwork, WolfSheep
from PIL import Image

import packhunt
from packhunt.engine.mesa.hosting import host
from packhunt.viz.drawing.run_view import RunView


def seeded(kind):
    accepted = inspect.signature(kind).parameters
    if "simulator" in accepted:
        from mesa.experimental.devs import ABMSimulator

        return kind(seed=1, simulator=ABMSimulator())
    if "scenario" in accepted:
        names = vars(inspect.getmodule(kind)).items()
        own = next(v for name, v in names if name.endswith("Scenario") and name != "Scenario")
        return kind(scenario=own(rng=1))
    return kind(**{"rng" if "rng" in accepted else "seed": 1})


@pytest.mark.parametrize("kind", [WolfSheep, Schelling, BoidFlockers])
def test_mesa_example_is_recorded(kind, folder):
    model = seeded(kind)
    packhunt.record(model, "a.gif", steps=3, fps=3, seconds=1)
    assert model.steps == 3
    with Image.open("a.gif") as film:
        first = np.array(film.convert("RGB"))
        film.seek(3)
        assert (first != np.array(film.convert("RGB")))[80:, :500].any()


def test_plots_show_the_models_own_collector():
    model = seeded(WolfSheep)
    view = RunView(host(model, None))
    view.advance(35)
    collected = model.datacollector.get_model_vars_dataframe()
    for name in ("Wolves", "Sheep", "Grass"):
        assert view.history[name].tolist() == collected[name].tolist()
    assert (collected["Grass"].diff() > 0).any(), "grass regrows through scheduled events"


def test_style_colours_and_sizes_the_agents(folder):
    def red_pixels(size):
        def style(agent):
            return {"color": (255, 0, 0), "size": size} if agent.type else "navy"

        path = packhunt.record(seeded(Schelling), f"{size}.png", steps=0, style=style)
        return (np.array(Image.open(path)) == (255, 0, 0)).all(axis=2).sum()

    assert red_pixels(1) / red_pixels(0.5) == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize(
    ("style", "words"),
    [("red", "function"), (lambda a: "reddish", "reddish"), (lambda a: {"sise": 2}, "'size'")],
)
def test_bad_style_gets_a_message(folder, style, words):
    with pytest.raises(packhunt.InputError, match=words):
        packhunt.record(seeded(Schelling), "a.png", steps=0, style=style)


@pytest.mark.parametrize("make", [mesa.Model, lambda: seeded(VirusOnNetwork)])
def test_model_with_no_flat_space_is_refused(folder, make):
    with pytest.raises(packhunt.InputError, match="no two-dimensional grid"):
        packhunt.record(make(), "a.png")


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_older_kind_of_grid_is_drawn():
    model = mesa.Model()
    model.grid = mesa.space.MultiGrid(5, 4, True)
    model.grid.place_agent(agent := mesa.Agent(model), (3, 1))
    scene = RunView(host(model, None)).scene
    assert scene.locate(agent.unique_id) == (3, 1)
    assert scene.area == (-0.5, -0.5, 4.5, 3.5)
