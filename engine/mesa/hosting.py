"""A plain Mesa model, wrapped as one of ours so that it can be watched and recorded."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar, NoReturn

import mesa

from ...common.mesa_versions import area_of, step_mesa_model
from ...common.messages import InputError, RunError, shown
from ...common.metrics import Metric
from ...common.parameters import RESERVED
from ..model import Model


class HostedModel(Model):
    """Steps somebody's model, and reads its agents, its space and its `DataCollector`."""

    default_steps = 200
    _owns_space = False
    mesa_model: Any
    series: ClassVar[tuple[str, ...]] = ()
    """The names of the collector's numeric model reporters."""

    def __init__(self, mesa_model: Any, style: Callable[[Any], Any] | None) -> None:
        self.mesa_model = mesa_model
        if style:
            self.style = style  # pyright: ignore[reportAttributeAccessIssue]
        super().__init__(seed=0, engine="agents")

    def setup(self) -> None: ...

    def step(self) -> None:
        step_mesa_model(self.mesa_model)

    def ending(self) -> str | None:
        return None if self.mesa_model.running else "ended"

    def observe(self) -> list[float]:
        collected = _collected(self.mesa_model)
        latest = (collected[name][-1] if collected[name] else None for name in self.series)
        return [float(value) if isinstance(value, Real) else math.nan for value in latest]

    def snapshot(self) -> NoReturn:
        raise RunError(f"{self.title} is a plain Mesa model, whose state packhunt cannot copy.")

    def make_space(self) -> Any:
        return _space(self.mesa_model)

    @property
    def agents(self) -> Any:
        return self.mesa_model.agents


def _collected(mesa_model: Any) -> dict[str, list[Any]]:
    found = (value for value in vars(mesa_model).values() if isinstance(value, mesa.DataCollector))
    return next((collector.model_vars for collector in found), {})


def _space(mesa_model: Any) -> Any:
    return next((value for value in vars(mesa_model).values() if area_of(value)), None)


def host(mesa_model: Any, style: Any) -> HostedModel:
    """Wrap a Mesa model. `style` is as `Definition.style`, but a plain function of the agent."""
    title = type(mesa_model).__name__
    if style is not None and not callable(style):
        raise InputError(f"style must be a function of an agent; found {shown(style)}.")
    if _space(mesa_model) is None:
        raise InputError(f"{title} has no two-dimensional grid or continuous space to draw.")
    collected = _collected(mesa_model).items()
    series = tuple(n for n, values in collected if not values or isinstance(values[-1], Real))
    declared = {
        "name": title.lower(),
        "title": title,
        "series": series,
        "metrics": tuple(Metric(f"{n}_" if n in RESERVED else str(n), "") for n in series),
    }
    return type(title, (HostedModel,), declared)(mesa_model, style)
