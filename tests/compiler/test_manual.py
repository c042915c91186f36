"""The manual's page says what the table of supported calls holds, no more and no less."""

import builtins
import importlib
import inspect
import random
import re
from collections import Counter, deque
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import packhunt
from packhunt.agents import Agent, Mover, Walker
from packhunt.compiler import Getter, StandIn
from packhunt.compiler.table import TABLE
from packhunt.engine.native import runner  # noqa: F401  it fills the table
from packhunt.engine.native.runtime.agent_sets import NativeAgentSet
from packhunt.engine.native.stand_ins.cell_collections import NativeCells
from packhunt.scenarios.catalog import MODELS
from packhunt.worlds.cells import GridCell
from packhunt.worlds.plane import Space

ROOT = Path(__file__).parents[2]
OWNERS = {
    "Python": builtins, "A list": list, "A tuple": tuple, "A dict": dict, "A set": set,
    "A deque": deque, "A Counter": Counter, "NumPy": np, "An array": np.ndarray,
    "rng": np.random.Generator, "random": random.Random, "The model": packhunt.Model,
    "Schedules": packhunt.schedules, "An agent set": NativeAgentSet, "An agent": Agent,
    "A Mover": Mover,
    "The space": Space, "A Walker": Walker, "The grid": packhunt.Grid, "A cell": GridCell,
    "Some cells": NativeCells,
}  # fmt: skip
FROM_SOURCE = {
    random.Random: "choices expovariate gauss normalvariate triangular uniform",
    packhunt.schedules: "in_stages shuffled with_replacement",
    Agent: "parameters random remove rng spawn",
    Walker: "move_relative move_to",
}
"""These need no entry. The other tests here compile each of them."""


def test_page_lists_just_the_supported_calls():
    page = (ROOT / "docs" / "compiling.md").read_text("utf-8").split("## The calls")[1]
    listed = set()
    for heading, row in re.findall(r"^\| ([^|,]+)[^|]* \| (`.*`) \|$", page, re.MULTILINE):
        owner = OWNERS.get(heading) or importlib.import_module(heading)
        names = set(re.findall("`(.*?)`", row))
        if inspect.isclass(owner) and issubclass(owner, StandIn):
            assert names == {n for n in vars(owner) if n[0] != "_" and n != "poses_as"}
            continue
        for name in names - set(FROM_SOURCE.get(owner, "").split()):
            key = Getter(owner, name) if Getter(owner, name) in TABLE else attrgetter(name)(owner)
            assert key in TABLE, f"docs/compiling.md lists {name}, under {heading}, with no entry"
            listed.add(key)
    unlisted = [key for key, entry in TABLE.items() if entry.public and key not in listed]
    assert not unlisted, f"Add these to the table of calls in docs/compiling.md: {unlisted}"
    assert all(TABLE[key].public for key in listed)


SMALL = {
    "lattice": {"size": 12}, "learners": {"predators": 100}, "herds": {"capacity": 3, "dt": 0.5},
    "territory": {"pack_size": 4, "cells": 20},
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_lessons_rule_gives_the_same_run_natively(pair, written, name):
    lesson = (ROOT / "scenarios" / name / "lesson.md").read_text("utf-8")
    blocks = [b for b in re.findall(r"```python\n(.*?)```", lesson, re.DOTALL) if "\nclass " in b]
    assert blocks
    for block in blocks:
        definitions = re.match(r".*?\nclass .*?\n\n\n(?=\S)", block, re.DOTALL)[0]
        models = pair(name, 1e-10, load=written(definitions).__file__, **SMALL.get(name, {}))
        assert (models.advance(1, 19), models.in_python) == (None, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "file", sorted(Path(__file__).with_name("students").glob("*.py")), ids=attrgetter("stem")
)
def test_rule_written_with_no_thought_of_the_compiler_gives_the_same_run_natively(pair, file):
    kind, _, rest = file.stem.partition("_")
    name = rest.replace("_", "-") if kind == "model" else kind
    models = pair(name, 1e-9, load=file, **SMALL.get(name, {}))
    assert models.advance(1, 19) is None
    assert models.in_python <= 1  # Python gives a vector with no default its length
    assert packhunt.explain(models.compiled)["python"] == []
