"""Metrics and collectors: gaps, slips, chance, and Mesa's numbering."""

import inspect

import mesa
import numpy as np
import pandas as pd
import pytest

import packhunt
from packhunt import Metric
from packhunt.agents import Agent, Column


class Walk(packhunt.Model):
    metrics = (Metric("x", "True"), Metric("error", "Of a survey"))

    def setup(self):
        self.world.x = 0.0

    def step(self):
        self.world.x += self.rng.normal() + self.random.gauss()

    def observe(self):
        return {"x": self.world.x, "error": self.rng.normal() + self.random.gauss()}

    def ending(self):
        return "struck" if self.rng.random() < 0.001 else None


def test_chance_in_measuring_changes_neither_the_run_nor_its_own_values(folder):
    class Unwatched(Walk):
        def observe(self):
            return [self.world.x, 0]

    tables = [packhunt.run(Walk, steps=10, seed=1, every=every).metrics for every in (1, 5, 10)]
    assert len({tuple(table.iloc[-1]) for table in tables}) == 1
    assert packhunt.run(Unwatched, steps=10, seed=1).metrics.x.equals(tables[0].x)
    row = packhunt.sweep(Walk, steps=10, seed=1, replicates=2, workers=1).runs.iloc[0]
    assert packhunt.run(Walk, steps=10, seed=row.seed).metrics.x.iloc[-1] == row.x


@pytest.mark.slow
def test_chance_in_measuring_is_fresh_and_unrelated_to_the_next_step():
    lasting = type("Lasting", (Walk,), {"ending": lambda model: None})
    table = packhunt.run(lasting, steps=2000, seed=1).metrics
    assert table.error.std() == pytest.approx(np.sqrt(2), rel=0.07)
    assert abs(table.error.corr(table.x.diff().shift(-1))) < 0.09


@pytest.mark.parametrize("gap", [None, np.nan, np.ma.masked, pd.NA, np.ma.masked_all(1)], ids=repr)
def test_metric_with_no_value_yet_is_an_empty_cell_everywhere(own_model, folder, gap):
    race = own_model(
        [],
        metrics=(Metric("winner", "Who", labels=("fox", "hare")), Metric("lead", "By how much")),
        observe=lambda model: ["hare", 2] if model.steps > 1 else [gap, gap],
    )
    assert race().measure()["winner"] is None
    table = packhunt.run(race, steps=2).metrics
    assert table[["winner", "lead"]].isna().values.tolist() == [[True] * 2] * 2 + [[False] * 2]
    if gap is None:
        packhunt.run(race, steps=2, out="a")
        assert (folder / "a/metrics.csv").read_text().split()[1:] == [
            "0,0.0,,",
            "1,1.0,,",
            "2,2.0,hare,2.0",
        ]
        packhunt.sweep(race, steps=1, replicates=2, workers=1).save("b")
        assert packhunt.load("b").runs.winner.isna().all()


@pytest.mark.parametrize(
    ("value", "labels"),
    [([1, 2], ()), ([], ()), (np.ones(3), ()), ("3", ()), ("c", "ab"), (2, "ab"), (0.5, "ab")],
)
def test_metric_that_is_not_one_value_is_named(own_model, value, labels):
    metrics = (Metric("ages", "", labels=tuple(labels)),)
    with pytest.raises(packhunt.RunError, match="ages must be one"):
        packhunt.run(own_model([], metrics=metrics, observe=lambda model: {"ages": value}))


@pytest.mark.parametrize("drive", ["step", "advance"])
def test_own_collector_numbers_its_rows_as_in_mesa(own_model, drive):
    class Cow(Agent):
        age = Column[int]()

    def setup(model):
        model.add_agents(Cow, 1)
        model.done = []
        model.datacollector = mesa.DataCollector({"step": "steps"}, {"age": "age"})
        model.datacollector.collect(model)

    def step(model):
        model.members(Cow)[0].age += 1
        model.datacollector.collect(model)
        model.done.append(model.steps)

    farm = own_model([Cow], setup, step=step)()
    farm.advance(3) if drive == "advance" else farm.run_for(3)
    rows = farm.datacollector.get_agent_vars_dataframe().reset_index()
    assert rows["Step"].tolist() == rows["age"].tolist() == [0, 1, 2, 3]
    assert (farm.datacollector.model_vars["step"], farm.done) == ([0, 1, 2, 3], [0, 1, 2])


def test_batch_run_has_the_trap_that_the_manual_names(own_model):
    brief = own_model(
        [],
        metrics=(Metric("drawn", "The seed"), Metric("done", "Steps")),
        observe=lambda model: [model.seed, model.steps],
        ending=lambda model: "over" if model.steps == 3 else None,
    )
    (row,) = mesa.batch_run(brief, {"seed": 7}, display_progress=False)
    newer = "rng" in inspect.signature(mesa.batch_run).parameters
    assert (row["drawn"] == 7, row["done"]) == ((False, 3) if newer else (True, 2))
