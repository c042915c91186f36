"""All that a page holds of a scenario: its code, its stored starts, and how to show it.

`script/types.js` describes the same data from the page's side.
"""

import itertools
import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...common.declarations import Declaration
from ...common.messages import InputError, located, silence
from ...common.parameters import Parameters
from ...compiler import STACK, MemoryImage, StateMismatch
from ...engine.model import Model
from ...engine.native.portable.images import image_of
from ...engine.native.portable.jobs import FIRST_LABEL, ROWS
from ...experiments.sweeps.values import read_vary
from ...scenarios.scenario import Scenario
from ...viz.drawing.generic.scene import GenericScene
from ...viz.drawing.generic.space_layouts import layout_for
from ...viz.drawing.run_view import RunView, rules_name
from ...viz.scenes.catalog import scene_class
from .layer_styles import palette, sprites
from .programs import PageProgram

MOST_VARIANTS = 300
MOST_SEEDS, LEAST_SEEDS = 8, 2
USUAL_BYTES, MOST_BYTES = 450_000, 100_000_000
"""Of compressed starts. More seeds are stored while they fit in the first."""


class PageContents:
    """Compiles a scenario, and sets up its starts.

    Attributes:
        data: What the script reads. Bytes stand in it as numbers in `blobs`.
        notices: What whoever shares the page should know.
        limits: What the page says that only the full program can do.
    """

    def __init__(self, scenario: Scenario, vary: Mapping[str, Any] | None) -> None:
        self.scenario = scenario
        self.blobs: dict[bytes, int] = {}
        self.programs: list[PageProgram] = []
        self._packed = 0
        with silence():
            model = scenario.build()
            GenericScene(model, RunView(model).history).update(0)  # it explains a slip in a layer
            scene = scene_class(model)
            self.choices = self._choices(vary, scene.page_choices)
            variants = self._variants()
        declared = scenario.parameters.declarations().values()
        sliders = {name for program in self.programs for name in program.changes}
        self.data = {
            "name": scenario.name or model.name,
            "timeUnit": model.time_unit,
            "steps": scenario.steps,
            "seed": str(scenario.seed),
            "parameters": [_described(d) for d in declared if d.name in {*sliders, *self.choices}],
            "choices": self.choices,
            "chosen": {name: _written(scenario.parameters, name) for name in self.choices},
            "plots": scene.page_plots,
            "variants": variants,
            "programs": [program.data(self.blob) for program in self.programs],
            "sprites": sprites([plan for p in self.programs for plan in p.plans], self.blob),
            "palette": palette(),
            "stack": STACK,
            "rows": ROWS,
            "firstWord": FIRST_LABEL,
        }
        self.rules = rules_name(model) or ("changed rules" if model.changed_rule else "")
        self.notices = list(dict.fromkeys(n for p in self.programs for n in p.notices))
        heeded = {name for program in self.programs for name in program.heeded}
        if idle := sorted(sliders - heeded - set(self.choices)):
            self.notices.append(
                f"Setting up again with another {' or '.join(idle)}. No step reads that, so a "
                "slider changes nothing; sharing with --vary gives a choice instead."
            )
        fixed = [d.name for d in declared if d.name not in {*sliders, *self.choices}]
        self.limits = list(self.notices)
        if fixed:
            self.limits.append(f"Setting {', '.join(fixed)}.")

    def blob(self, content: bytes) -> int:
        """The number of some bytes. Those that many starts share are stored once."""
        if content not in self.blobs:
            self.blobs[content] = len(self.blobs)
            self._packed += len(zlib.compress(content, 1))
            if self._packed > MOST_BYTES:
                raise InputError(
                    f"this page would take over {MOST_BYTES // 10**6} MB. Make the model smaller, "
                    "or vary fewer values."
                )
        return self.blobs[content]

    def _choices(self, vary: Any, usual: Mapping[str, Any]) -> dict[str, list[Any]]:
        """Each varied parameter's values, with the scenario's own. A usual one may be left out."""
        parameters, choices = self.scenario.parameters, {}
        given = parameters.spelled(read_vary(vary)) if vary is not None else usual
        for name, values in given.items():
            declared = parameters.declaration(name)
            if declared.kind == "other":
                raise InputError(f"a page can vary only a number, a truth or a word, not {name}.")
            with located(f"the values of {name}"):
                written = [declared.written(declared.read(value)) for value in values]
            offered = list(dict.fromkeys([*written, _written(parameters, name)]))
            numeric = all(isinstance(value, int | float) for value in offered)
            trial = choices | {name: sorted(offered) if numeric else offered}
            if (count := math.prod(map(len, trial.values()))) > MOST_VARIANTS:
                raise InputError(
                    f"these values make {count:,} combinations, and a page holds at most "
                    f"{MOST_VARIANTS}. Vary fewer."
                )
            try:
                list(self._scenarios(trial))
                choices = trial
            except InputError:
                if vary is not None:
                    raise
        return choices

    def _scenarios(self, choices: Mapping[str, list[Any]]) -> Iterator[Scenario]:
        own = self.scenario.parameters
        for values in itertools.product(*choices.values()):
            pairs = dict(zip(choices, values, strict=True))
            with located(", ".join(f"{name}={value}" for name, value in pairs.items())):
                yield self.scenario.changed(
                    {n: v for n, v in pairs.items() if v != _written(own, n)}
                )

    def _variants(self) -> list[dict[str, Any]]:
        """One for each combination of choices, in order, each with a start for each seed."""
        scenarios, variants = list(self._scenarios(self.choices)), []
        for number in range(MOST_SEEDS):
            before = self._packed
            for index, scenario in enumerate(scenarios):
                seeded = replace(scenario, seed=(scenario.seed or 0) + number)
                model, start = self._start(seeded)
                if not number:
                    variants.append(_variant(model))
                variants[index]["starts"].append(start)
            if number + 1 >= LEAST_SEEDS and 2 * self._packed - before > USUAL_BYTES:
                break
        return variants

    def _start(self, scenario: Scenario) -> tuple[Model, dict[str, Any]]:
        """A model at step 0, with its memory for the first program that serves it."""
        model = scenario.build()
        for number in range(len(self.programs) + 1):
            new = number == len(self.programs)
            if new:
                self.programs.append(PageProgram(scenario, self.choices))
            try:
                image = image_of(self.programs[number].portable.program, model)
                return model, self._stored(image) | {"program": number}
            except StateMismatch:
                if new:
                    break
        raise InputError("this model cannot be shared: two runs of it with one seed start unalike.")

    def _stored(self, image: MemoryImage) -> dict[str, Any]:
        pieces = [[address, self.blob(piece)] for address, piece in image.pieces.items()]
        return vars(image) | {"pieces": pieces}


def _written(parameters: Parameters, name: str) -> Any:
    return parameters.declaration(name).written(getattr(parameters, name))


def _described(declared: Declaration) -> dict[str, Any]:
    kept = "name", "help", "unit", "kind", "low", "above", "high", "slider", "choices", "featured"
    off = None if declared.off is None else str(declared.off).replace("inf", "Infinity")
    whole = asdict(declared)
    return {key: whole[key] for key in kept} | {"off": off, "allowed": declared.allowed}


def _variant(model: Model) -> dict[str, Any]:
    """What is the same for every seed. The model is of no use afterwards."""
    p, scene = model.parameters, RunView(model).scene
    layout = layout_for(model.roster.ensure_space())
    marks = np.unique(np.geomspace(1, max(model.planned_steps, 1), 40).astype(int) - 1).tolist()
    return {
        "values": {n: _written(p, n) for n, d in p.declarations().items() if d.kind != "other"},
        "stepLength": model.step_length,
        "area": None if layout.endless else [float(edge) for edge in layout.area],
        "cells": layout.has_cells,
        "torus": bool(getattr(layout.space, "torus", False)),
        "paces": [[step, float(scene.pace(step))] for step in marks],
        "starts": [],
    }
