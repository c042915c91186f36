"""The type of a model, for the files that `model.py` imports and that so cannot import it."""

from random import Random
from typing import Any, Protocol

from numpy.random import Generator

from ..common.metrics import Metric
from ..common.parameters import Parameters
from ..worlds.state import World
from .populations.roster import Roster


class ModelState(Protocol):
    """The parts of a `Model` that hold the state of its run. `Model` explains them."""

    seed: int
    steps_done: int
    run_metrics: tuple[Metric, ...]
    roster: Roster
    _collector: Any

    @property
    def parameters(self) -> Parameters: ...

    @property
    def world(self) -> World: ...

    @property
    def rng(self) -> Generator: ...

    @property
    def random(self) -> Random: ...

    def own_attributes(self) -> list[str]: ...

    def measure(self) -> dict[str, Any]: ...

    def __packhunt_upgrade_world__(self, world: dict[str, Any]) -> dict[str, Any]: ...
