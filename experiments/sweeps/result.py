"""The result of a sweep, in memory or as a folder."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...common.disk import PathLike, read_text, write_text
from ...common.messages import InputError, shown
from ..folders import claim_folder, locked, write_record
from ..tables.reading import read_csv, write_csv
from .folder import RECORD, SERIES, clear_results, read_sweep_record, series_file
from .tables import STATISTICS, Layout, cell, summary_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sweep:
    """What a sweep left.

    Attributes:
        runs: A row for each run: its point, `replicate`, `seed`, `status` and metrics.
        info: What `sweep.json` holds.
    """

    def __init__(
        self,
        info: dict[str, Any],
        scenario: str,
        runs: pd.DataFrame,
        series: dict[int, pd.DataFrame] | Path,
    ) -> None:
        self.info, self.runs = info, runs
        self._scenario, self._series = scenario, series
        self._layout = Layout.of(info)

    def __repr__(self) -> str:
        failed = list(self.runs["status"]).count("failed")
        count = f"{len(self.runs):,} of {self.info['runs']:,} runs" + f", {failed:,} failed" * bool(
            failed
        )
        return f"<Sweep of {self.info['model']}, seed {self.seed}: {count}>"

    @property
    def seed(self) -> int:
        """The seed that repeats the whole sweep."""
        return self.info["seed"]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point and `metric`: `n`, `mean`, `sd`, and the 95% `ci_low`, `ci_high`."""
        return summary_table(self._layout, self.runs)

    def series(self, seed: int) -> pd.DataFrame:
        """The metrics over time of the run with this seed, if the sweep had `keep_series`."""
        found = self._found_series(seed)
        if found is None:
            raise InputError(
                f"no series is kept for the seed {shown(seed)}. Sweep with keep_series=True, "
                "and give the seed of a row of `runs` whose status is ok."
            )
        return found

    def plot(self, *metrics: str) -> "Figure":
        """A matplotlib figure of the named columns of `runs`, or of every metric.

        It has curves with their intervals for one varied parameter, and maps for two or more.
        """
        from ...viz.sweep_plots import plot_sweep

        layout, info = self._layout, self.info
        measures = layout.chosen(metrics or info.get("plotted", ()))
        statistics: Any = self.summary[["metric", *map(layout.name, STATISTICS)]]
        replicates = f"{info['replicates']:,} run{'s' * (info['replicates'] > 1)}"
        return plot_sweep(
            pd.DataFrame(self.summary[layout.varied]),
            statistics.set_axis(["metric", *STATISTICS], axis=1),
            measures,
            info["units"],
            f"{info['name']}, seed {self.seed}: {replicates}" + " a point" * bool(layout.varied),
        )

    def save(self, out: PathLike, *, force: bool = False) -> Path:
        """Write the sweep's folder, which `load` opens. `force` lets it replace another."""
        folder = claim_folder(out, force)
        with locked(folder):
            if folder.resolve() != self._series:
                clear_results(folder)
                for seed in self.runs["seed"].tolist():
                    if (series := self._found_series(seed)) is not None:
                        (folder / SERIES).mkdir(exist_ok=True)
                        write_csv(series, series_file(folder, seed))
            write_sweep(self, folder)
        return folder

    def _found_series(self, seed: int) -> pd.DataFrame | None:
        if not isinstance(self._series, Path):
            return self._series.get(seed)
        file = series_file(self._series, seed)
        return read_csv(file, _worded(self._layout)) if file.is_file() else None


def write_sweep(result: Sweep, folder: Path) -> None:
    """Write the tables, the picture and the files that describe them."""
    from ...viz.plots import save_figure

    write_text(folder / "scenario.toml", result._scenario)
    write_csv(result.runs, folder / "runs.csv")
    write_record(folder / RECORD, result.info)
    write_csv(result.summary, folder / "summary.csv")
    save_figure(result.plot(), folder / "summary.png")


def load_sweep(folder: PathLike) -> Sweep:
    """Open a sweep's folder. It runs no code, and needs none of the rules that made the result."""
    folder = Path(folder).expanduser()
    info = read_sweep_record(folder)
    if not (folder / "runs.csv").is_file():
        raise InputError(
            f"the sweep in {folder} is unfinished. Give its command again to carry on."
        )
    layout = Layout.of(info)
    values = {name: [cell(value) for value in info["values"][name]] for name in layout.varied}
    mixed = [name for name in values if any(isinstance(value, str) for value in values[name])]
    notes = [layout.name("ending"), layout.name("error")]
    runs = read_csv(folder / "runs.csv", [*mixed, "status", *_worded(layout), *notes])
    for name in (*layout.varied, "seed", "status", *layout.measures(), *notes):
        if name not in runs:
            raise InputError(f"{folder / 'runs.csv'} is damaged: it has no column '{name}'.")
    for name in mixed:  # such as numbers along with `off`
        typed = {str(value): value for value in values[name]}
        runs[name] = [typed.get(text, text) for text in runs[name]]
    runs[notes] = runs[notes].fillna("")
    return Sweep(info, read_text(folder / "scenario.toml", megabytes=200), runs, folder.resolve())


def _worded(layout: Layout) -> Iterable[str]:
    return [metric.name for metric in layout.metrics if metric.labels]
