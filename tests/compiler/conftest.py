"""The agents engine is the oracle. These fixtures run the same source on both, and compare."""

import math
import sys
import textwrap
import traceback
import warnings
from collections import deque
from dataclasses import is_dataclass
from itertools import count

import numpy as np
import pytest

import packhunt
from packhunt.agents import Agent
from packhunt.agents.base.agent import own_attributes
from packhunt.engine.engines import Engines
from packhunt.scenarios.files.loading import LOADED, load_file

HEAD = """\
import bisect, copy, heapq, itertools, math, operator, statistics
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import NamedTuple
import numpy as np
import packhunt
from packhunt import Grid, Metric, Model, parameter
from packhunt.agents import Agent, Column, Mover, Resident, Walker
from packhunt.schedules import in_stages, shuffled, with_replacement
"""

_numbers = count()


@pytest.fixture(scope="module", autouse=True)
def tuned(thorough):
    """The code that users get, since a false promise to the optimiser shows only there."""
    with pytest.MonkeyPatch.context() as patch:
        if thorough:
            patch.delenv("PACKHUNT_UNTUNED")
        yield


@pytest.fixture(scope="session")
def written(tmp_path_factory):
    """Writes source to a file, and loads it. Gives the module."""
    folder = tmp_path_factory.mktemp("rules")

    def load(source):
        path = folder / f"rules_{next(_numbers)}.py"
        path.write_text(f"{HEAD}{textwrap.dedent(source)}\n# {path.name}\n", "utf-8")
        return sys.modules[LOADED + load_file(path).sha256[:12]]

    return load


def plain(value):
    """A value as nested tuples that name every type, for comparing across models."""
    if isinstance(value, Agent):
        return "agent", type(value).__name__, value.unique_id, value._removed
    if hasattr(value, "coordinate"):
        return "cell", value.coordinate
    if hasattr(value, "__self__"):
        return "method", value.__name__, plain(value.__self__)
    if isinstance(value, np.ndarray):
        return "array", str(value.dtype), value.shape, tuple(map(plain, value.ravel().tolist()))
    if isinstance(value, set) or is_dataclass(value):
        return type(value).__name__, plain(sorted(value) if isinstance(value, set) else vars(value))
    if isinstance(value, list | tuple | dict | deque):
        items = value.items() if isinstance(value, dict) else value
        return type(value).__name__.replace("Members", "list"), tuple(map(plain, items))
    return type(value).__name__.replace("str_", "str"), value


def assert_alike(a, b, rounding, where=""):
    """Two results of `plain` are equal. With no `rounding`, floats agree in every bit."""
    if isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b):
        for x, y in zip(a, b, strict=True):
            assert_alike(x, y, rounding, where or f"{str(a)[:300]} and {str(b)[:300]}")
    elif isinstance(a, float) and isinstance(b, float) and rounding and math.isfinite(a):
        assert a == pytest.approx(b, rel=rounding, abs=rounding), where
    else:
        assert repr(a) == repr(b) or (a == b and not isinstance(a, float)), where


def state_of(model):
    """All that a rule can have changed."""
    cells = getattr(model.space, "built", {}).values()
    return {
        "steps": plain(model.steps_done),
        "world": plain({n: v for n, v in model.world.entries() if not n.endswith("#arrived")}),
        "model": plain({name: vars(model)[name] for name in sorted(model.own_attributes())}),
        "agents": plain([(a, sorted(own_attributes(a).items())) for a in model.agents]),
        "cells": plain(sorted((c.coordinate, c.agents) for c in cells if c.agents)),
        "chance": (str(model.rng.bit_generator.state), hash(model.random.getstate()[1])),
    }


class Pair:
    """One model on each engine.

    Attributes:
        in_python: How many steps the compiled one has left to Python.
    """

    def __init__(self, scenario, rounding=0.0, level=1, **options):
        options = {"seed": 1} | options
        self.agents = packhunt.build(scenario, engine="agents", **options)
        self.compiled = packhunt.build(scenario, **options)
        self.rounding, self.level, self.in_python = rounding, level, 0
        self.compiled._engines._step_in_python = self._count

    def _count(self):
        self.in_python += 1
        Engines._step_in_python(self.compiled._engines)

    def both(self, action):
        """Do something to each. Gives the error that both have raised, if they have."""
        errors = []
        for model in (self.agents, self.compiled):
            try:
                with warnings.catch_warnings(action="ignore"):
                    action(model)
                errors.append(None)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                lines = [frame.lineno for frame in frames if "rules_" in frame.filename]
                errors.append((type(error), str(error), lines))
        assert errors[0] == errors[1]
        return errors[0]

    def advance(self, *stretches):
        """Take some stretches of steps, and compare all after the last."""
        error = None
        for steps in stretches:
            error = error or self.both(lambda model, steps=steps: model.advance(steps))
        self.compare()
        return error

    def compare(self):
        explained = packhunt.explain(self.compiled)
        assert explained["level"] == self.level, explained
        for (name, a), b in zip(
            state_of(self.agents).items(), state_of(self.compiled).values(), strict=True
        ):
            try:
                assert_alike(a, b, self.rounding)
            except AssertionError as error:
                raise AssertionError(f"the engines differ in {name}: {error}") from None


@pytest.fixture(scope="session")
def pair():
    return Pair


INPUTS = [
    (3, 2, 0.75, -2.5), (-7, 2, -0.5, 0.5), (7, -3, 2.5, 1.5), (0, 0, 0.0, -0.0), (1, 1, 1.0, 1.0),
    (2, 5, math.nan, 1.0), (-1, 4, math.inf, 3.0), (2**62, 3, 1e308, 1e-300), (4, 1, 2.675, 10.0),
]  # fmt: skip

BENCH = """
class Bench(Model):
    def setup(self):
        self.which, self.i, self.j, self.x, self.y = 0, 0, 0, 0.0, 0.0
        self.word, self.tally = "a", {0: 1}
        self.long = np.array([3.0, -1.0, 4.0, 1.5, -5.0, 9.0, 2.0])
        self.table = np.arange(30).reshape(5, 6) * 7 % 11
        self.cube = np.arange(60.0).reshape(2, 5, 6) / 8

    def step(self):
        self.word = "a" if self.i > 0 else "b"
        given = self, self.i, self.j, self.x, self.y
"""


@pytest.fixture(scope="session")
def check_snippets(written):
    """Runs each snippet on both engines with several inputs: results and errors must be equal.

    A snippet is an expression, or the body of a function, of `m` (the model), the integers `i` and
    `j`, and the floats `x` and `y`. Each must run natively for some input, unless it always fails.
    """

    def check(snippets, rounding=0.0, head="", natively=True):
        source = textwrap.dedent(head) + BENCH
        for n in range(len(snippets)):
            source += f"        if self.which == {n}:\n            self.r{n} = rule_{n}(*given)\n"
        for n, snippet in enumerate(snippets):
            body = textwrap.dedent(snippet) if "return" in snippet else f"return {snippet}"
            source += f"\ndef rule_{n}(m, i, j, x, y):\n{textwrap.indent(body, '    ')}\n"
        models = Pair(written(source).Bench, rounding)
        assert models.compiled.engine == "compiled", packhunt.explain(models.compiled)
        for n, snippet in enumerate(snippets):
            before, errors = models.in_python, 0
            for i, j, x, y in INPUTS:
                values = {"which": n, "i": i, "j": j, "x": x, "y": y}
                try:
                    errors += bool(
                        models.both(lambda m, v=values: (vars(m).update(v), m.advance(1)))
                    )
                    results = [
                        plain(vars(m).pop(f"r{n}", None)) for m in (models.agents, models.compiled)
                    ]
                    assert_alike(*results, rounding)
                except AssertionError as error:
                    raise AssertionError(f"{snippet}\nwith {values}: {error}") from None
            spared = models.in_python - before < len(INPUTS) or errors == len(INPUTS)
            assert spared or not natively, f"{snippet} was left to Python for every input"
        models.compare()

    return check
