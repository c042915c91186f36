"""A model's declared metrics, as the `DataCollector` that Mesa's own tools look for."""

from typing import Any

import mesa


class MetricCollector(mesa.DataCollector):
    """Measures once for all its reporters, starting with the model as it is now."""

    def __init__(self, model: Any) -> None:
        self._latest: dict[str, Any] = {}
        names = [metric.name for metric in model.run_metrics]
        super().__init__({name: lambda _, name=name: self._latest[name] for name in names})
        self.collect(model)

    def collect(self, model: Any) -> None:
        self._latest = model.measure()
        super().collect(model)
