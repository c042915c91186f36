"""A sweep's two tables: a row for each run, and the statistics of each point."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.messages import unknown
from ...common.metrics import Metric
from ...common.parameters import plain_name
from ..folders import recorded_metrics
from ..workers.store import canonical_json

STATISTICS = ("n", "mean", "sd", "ci_low", "ci_high")


@dataclass
class SweepColumns:
    """The columns of a sweep's tables."""

    varied: list[str]
    metrics: list[Metric]

    @classmethod
    def of(cls, info: dict[str, Any]) -> "SweepColumns":
        """The columns for a `sweep.json`."""
        return cls(info["varied"], recorded_metrics(info))

    def name(self, wanted: str) -> str:
        """The name of one of our columns. It gains `_` if a parameter or a metric has it."""
        taken = wanted in self.varied or any(metric.name == wanted for metric in self.metrics)
        return self.name(f"{wanted}_") if taken else wanted

    def means(self) -> dict[str, str]:
        """The column of each numeric metric's mean."""
        return {m.name: self.name(f"mean_{m.name}") for m in self.metrics if not m.labels}

    def measures(self) -> dict[str, Metric]:
        """The columns that are summarised, each with a `help` that says which value it holds."""
        means = self.means()
        last = {m.name: replace(m, help="at the last step") for m in self.metrics}
        averaged = {
            means[m.name]: replace(m, help="mean over the second half", whole=False)
            for m in self.metrics
            if not m.labels
        }
        return last | averaged | {"steps": Metric("steps", "that the run took", whole=True)}

    def chosen(self, names: Iterable[str]) -> dict[str, Metric]:
        """The measures that a user named; by default, one for each metric."""
        measures = self.measures()
        means = self.means()
        names = [name if name in measures else plain_name(name) for name in names]
        for name in names:
            if name not in measures:
                raise unknown("metric", name, measures)
        # A count such as `killed` may change only at the very end, which a mean would hide.
        ordered = sorted(self.metrics, key=lambda metric: not metric.labels)
        usual = [m.name if m.labels or m.whole else means[m.name] for m in ordered]
        return {name: measures[name] for name in names or usual or ["steps"]}


def table_cell(value: Any) -> Any:
    """A parameter's value as a table holds it: a list becomes the text that one types."""
    return canonical_json(value) if isinstance(value, list | dict) else value


def runs_table(layout: SweepColumns, runs: Iterable[tuple[Any, int, int, Any]]) -> pd.DataFrame:
    """`runs.csv`, from each run's point, replicate, seed and outcome."""
    means = layout.means()
    metrics = [metric.name for metric in layout.metrics]
    names = [*layout.varied, "replicate", "seed", "status", *metrics, *means.values(), "steps"]

    def rows() -> Iterator[tuple[Any, ...]]:
        for point, replicate, seed, outcome in runs:
            last, mean = outcome.get("last", {}), outcome.get("mean", {})
            yield (
                *(table_cell(point[name]) for name in layout.varied),
                replicate,
                seed,
                "failed" if "error" in outcome else "ok",
                *(last.get(name, np.nan) for name in metrics),
                *(mean.get(name, np.nan) for name in means),
                outcome.get("steps", np.nan),
                outcome.get("ending", ""),
                outcome.get("error", ""),
            )

    return pd.DataFrame(rows(), columns=[*names, layout.name("ending"), layout.name("error")])


def summary_table(layout: SweepColumns, runs: pd.DataFrame) -> pd.DataFrame:
    """`summary.csv`: a row for each point and measure, over the runs that have a value.

    A metric in words gets a row for each word, named as in `outcome=killed`: its share of the runs.
    """
    same = [runs[name] for name in layout.varied] or [np.zeros(len(runs))]
    point = runs.groupby(same, sort=False, dropna=False).ngroup()
    points = runs.loc[~point.duplicated(), layout.varied].reset_index(drop=True)
    parts = []
    for column, metric in layout.measures().items():
        values: Any = runs[column]
        shares = {f"{column}={w}": (values == w).where(values.notna()) for w in metric.labels}
        for name, numbers in (shares or {column: values}).items():
            found = _statistics(numbers.astype(float).groupby(point), bool(shares))
            named = {layout.name(key): found[i] for i, key in enumerate(STATISTICS)}
            parts.append(points.assign(metric=name, **named))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _statistics(groups: Any, share: bool) -> tuple[np.ndarray, ...]:
    from scipy.special import ndtri, stdtrit

    n, mean, sd = (column.to_numpy() for column in (groups.count(), groups.mean(), groups.std()))
    with np.errstate(all="ignore"):
        if not share:
            reach = stdtrit(n - 1, 0.975) * sd / np.sqrt(n)
            return n, mean, sd, mean - reach, mean + reach
        # Wilson's interval, which stays honest when all the runs agree.
        pull = ndtri(0.975) ** 2 / n
        centre = (mean + pull / 2) / (1 + pull)
        reach = np.sqrt(pull * mean * (1 - mean) + pull * pull / 4) / (1 + pull)
        return n, mean, sd, np.clip(centre - reach, 0, mean), np.clip(centre + reach, mean, 1)
