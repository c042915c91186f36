"""Every place where packhunt leans on what differs between versions of Mesa."""

from collections.abc import Callable
from typing import Any

import mesa
import numpy as np


def start_model(model: Any, seed: int, one_step: Callable[[], None]) -> None:
    """Run `mesa.Model.__init__`, so that a call of `model.step()` runs `one_step`.

    Mesa wraps whatever `model.step` is at that moment. The class's own `step` stays the list of
    rules, which the `agents` engine calls.
    """
    model.step = one_step
    mesa.Model.__init__(model, rng=seed)
    model.rng = np.random.default_rng(seed)
    model.random.seed(seed)


def start_agent(agent: Any, model: Any, unique_id: int) -> None:
    """Run `mesa.Agent.__init__`, with an id of our choosing."""
    mesa.Agent.__init__(agent, model)
    agent.unique_id = unique_id
    # Mesa 3.3 counts ids in a class-wide dict that would keep every model alive.
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def report_steps(model: Any, steps: int) -> None:
    """Set the count that Mesa's `DataCollector` and `batch_run` read."""
    model.steps = steps
