"""Mesa's `DataCollector` on our models: the one of the metrics, and a user's own."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import mesa

from ..common.mesa_versions import one_step_ahead
from .model_protocol import ModelState


class MetricCollector(mesa.DataCollector):
    """Measures once for all its reporters, starting with the model as it is now."""

    def __init__(self, model: ModelState) -> None:
        super().__init__({m.name: partial(_latest, m.name) for m in model.run_metrics})
        self.collect(model)

    def collect(self, model: Any) -> None:
        vars(model)["_measured"] = model.measure()
        super().collect(model)


def _latest(name: str, model: Any) -> Any:
    return model._measured[name]


def number_as_mesa(collector: mesa.DataCollector) -> None:
    """Have a collector number its rows as it would in Mesa, whose count is one ahead in `step`."""
    vars(collector)["collect"] = partial(_collect, collector)


def _collect(collector: mesa.DataCollector, model: Any) -> Any:
    with one_step_ahead(model) if getattr(model, "_stepping", False) else nullcontext():
        return type(collector).collect(collector, model)
