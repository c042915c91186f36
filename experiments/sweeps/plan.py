"""What a sweep will run: its points, each checked, and the seed of every run."""

import hashlib
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.messages import InputError, located, say
from ...common.metrics import Metric
from ...common.parameters import AUTO, RESERVED, Parameters, plain_name
from ...common.progress import progress_bar
from ...engine.events import late_events
from ...engine.model import Model
from ...engine.options import MAX_SEED, merge_parameters
from ...scenarios.files.resolving import ScenarioSource, resolve
from ...scenarios.scenario import Scenario
from ..workers.store import canonical_json
from .designs import read_design
from .values import MAX_RUNS, as_in_netlogo, read_vary, too_many

Point = dict[str, Any]
"""The varied parameters' values, as a user would write them."""

_Factor = list[tuple[str, Point]]
"""One factor of the grid: its alternatives, each with its place in a file if it has one."""

MAX_CAUTIONS = 3


def run_seed(seed: int, point: Point, replicate: int) -> int:
    """A run's seed. It depends on nothing else, so no other run can change it."""
    digest = hashlib.sha256(canonical_json([seed, point, replicate]).encode()).digest()
    return int.from_bytes(digest[:16], "big") % (MAX_SEED + 1)


def point_text(point: Point) -> str:
    """A point as the words of a command line."""
    return " ".join(f"{name}={value_text(value)}" for name, value in point.items())


def value_text(value: Any) -> str:
    """A value as it is typed."""
    return value if isinstance(value, str) else canonical_json(value).removesuffix(".0")


@dataclass
class SweepPlan:
    """A scenario, with the points at which it runs.

    Attributes:
        scenario: The scenario at the first point.
        engine: The engine that `auto` comes to.
        metrics: Every metric that some point has, by name.
        notices: What the runs would each have said, to be said once.
        inputs: The files that it was read from.
    """

    scenario: Scenario
    points: list[Point]
    replicates: int
    engine: str
    metrics: dict[str, Metric] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    inputs: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.points) * self.replicates

    def run(self, number: int) -> tuple[Point, int]:
        """The point and the replicate of a row of the results."""
        index, replicate = divmod(number, self.replicates)
        return self.points[index], replicate

    def seed(self, sweep_seed: int, number: int) -> int:
        """The seed of a row of the results."""
        return run_seed(sweep_seed, *self.run(number))

    @property
    def run_engine(self) -> str:
        """The engine that each run asks for: `auto` stays so, unless it has come to `agents`."""
        return "agents" if self.engine == "agents" else self.scenario.engine

    def varied(self) -> dict[str, list[Any]]:
        """The distinct values of each varied parameter, in the order in which they come."""
        return {
            name: list({repr(point[name]): point[name] for point in self.points}.values())
            for name in self.points[0]
        }


def plan_sweep(
    source: ScenarioSource,
    vary: Any,
    design: Any,
    replicates: int,
    options: dict[str, Any],
    progress: bool,
) -> SweepPlan:
    """Read what was asked for, and check every point. `options` are what `build` takes."""
    if isinstance(source, Model):
        raise InputError("a sweep builds its own models; give it a scenario or the model's class.")
    axes = read_vary(vary)
    if not axes and design is None and replicates == 1:
        raise InputError("there is nothing to sweep: give --vary, --design or --replicates.")
    settings = {n: options.pop(n, None) for n in ("seed", "steps", "engine", "load")}
    settings |= {name: options.pop(name, ()) for name in ("agents", "events")}
    fixed = merge_parameters(options.pop("parameters", None), options)
    scenario = _base_scenario(
        source, settings, fixed, {name: values[0] for name, values in axes.items()}
    )
    kind = scenario.model.parameter_class

    for name, text in (vary or {}).items():
        _note_netlogo(kind, name, text)
    rows = None if design is None else read_design(design, kind.declarations())
    count = replicates * math.prod(map(len, axes.values())) * (len(rows) if rows else 1)
    if count > MAX_RUNS:
        raise too_many(count, "runs")
    parts = [_design_factor(kind, rows)] if rows else []
    parts += [_varied_factor(kind, name, values) for name, values in axes.items()]
    names = [name for part in parts for name in part[0][1]]
    fixed = kind.spelled(fixed)
    for name in names:
        if name in fixed or names.count(name) > 1:
            problem = "both set and varied" if name in fixed else "varied twice"
            raise InputError(f"{name} is {problem}.")

    plan = SweepPlan(
        scenario, [], replicates, "agents" if scenario.engine == "agents" else "compiled"
    )
    with progress_bar("Checking", count // replicates, progress) as report:
        for place, point in _grid_points(parts):
            with located(place or f"at {point_text(point)}"):
                _add_point(plan, scenario.changed(fixed | point), point)
            report(len(plan.points))
    plan.scenario = scenario.changed(fixed | plan.points[0])
    plan.notices += late_events(scenario.events, scenario.steps)
    plan.inputs = scenario.inputs
    if isinstance(design, str | os.PathLike):
        plan.inputs += (str(Path(design).expanduser().resolve()),)
    return plan


def _note_netlogo(kind: type[Parameters], name: str, text: Any) -> None:
    """Point out a range that would make as much sense as NetLogo's first:step:last."""
    if isinstance(text, str) and (reading := as_in_netlogo(text)):
        first, last, count = (part.strip() for part in text.split(":"))
        try:
            kind.unchecked({name: count})
        except InputError:
            return
        say(f"{name}={text} means {count} values from {first} to {last}. {reading}")


def _base_scenario(
    source: ScenarioSource, settings: dict[str, Any], fixed: Point, first: Point
) -> Scenario:
    """The scenario that every point changes. `fixed` may be valid only along with a point."""
    try:
        return resolve(source, parameters=fixed | first, **settings)
    except InputError as error:
        try:  # a fault in the values is then found again at its point, and reported with its place
            return resolve(source, **settings)
        except InputError:
            raise error from None


def _add_point(plan: SweepPlan, scenario: Scenario, point: Point) -> None:
    model, parameters = scenario.model, scenario.parameters
    if plan.engine == "agents":
        model.check_agent_count(parameters)
    for metric in model.metrics_for(parameters):
        known = plan.metrics.setdefault(metric.name, metric)
        if known.labels != metric.labels:
            labels = tuple(dict.fromkeys(known.labels + metric.labels))
            plan.metrics[metric.name] = replace(known, labels=labels)
    for caution in parameters.cautions():
        if len(plan.notices) < MAX_CAUTIONS and not any(n.endswith(caution) for n in plan.notices):
            plan.notices.append(f"At {point_text(point)}: {caution}" if point else caution)
    plan.points.append(point)


def _grid_points(parts: list[_Factor]) -> Iterator[tuple[str, Point]]:
    for choice in itertools.product(*parts):
        point = {name: value for _, part in choice for name, value in part.items()}
        place = choice[0][0] if choice else ""
        if place and len(parts) > 1:
            place += f", at {point_text(point)}"
        yield place, point


def _varied_factor(kind: type[Parameters], name: str, given: list[Any]) -> _Factor:
    name = _varied_name(kind, name)
    values: dict[str, Any] = {}
    try:
        for item in given:
            value = _canonical_value(kind, name, item)
            if repr(value) in values:
                raise InputError(f"{name} is given the value {value_text(value)} twice.")
            values[repr(value)] = value
    except InputError as error:
        split = kind.declaration(name).kind == "float" and len(given) > 1
        if split and all(isinstance(item, str) and item.isdigit() for item in given):
            raise InputError(
                f"{error} A comma parts one value from the next; write a decimal point, as in "
                f"{given[0]}.{given[1]}"
            ) from None
        raise
    return [("", {name: value}) for value in values.values()]


def _design_factor(kind: type[Parameters], rows: list[tuple[str, Point]]) -> _Factor:
    part: _Factor = []
    seen: dict[str, str] = {}
    for place, row in rows:
        with located(place):
            given = kind.spelled({_varied_name(kind, name): value for name, value in row.items()})
            names = part[0][1].keys() if part else given.keys()
            empty = [name for name, value in given.items() if isinstance(value, str) and not value]
            if missing := empty or sorted(names ^ given.keys()):
                raise InputError(f"{missing[0]} needs a value in every row.")
            point = {name: _canonical_value(kind, name, given[name]) for name in names}
            if earlier := seen.get(repr(point)):
                raise InputError(
                    f"this point is also at {earlier}. To repeat points, give --replicates."
                )
        seen[repr(point)] = place
        part.append((place, point))
    return part


def _varied_name(kind: type[Parameters], name: Any) -> str:
    if plain_name(name) in RESERVED:
        seeds = plain_name(name) in ("seed", "replicate")
        hint = " For several seeds, give --replicates." if seeds else ""
        raise InputError(f"{plain_name(name)} is not a parameter, so it cannot be varied.{hint}")
    return kind.declaration(name).name


def _canonical_value(kind: type[Parameters], name: str, given: Any) -> Any:
    """One form for all the ways to write a value: 1, 1.0 and "1e0" are the same point."""
    parameters = kind.unchecked({name: given})
    if name not in parameters.model_fields_set:
        return AUTO
    return _rounded(kind.declaration(name).written(getattr(parameters, name)))


def _rounded(value: Any) -> Any:
    """To the 15 digits that a spreadsheet keeps, which also makes 0.1 + 0.2 the same as 0.3."""
    if isinstance(value, Mapping):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.15g}") if isinstance(value, float) else value
