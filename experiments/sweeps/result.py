"""The result of a sweep, in memory or as a folder."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...common.disk import PathLike, partial_name, read_text, write_text
from ...common.messages import InputError, counted, say, shown
from ...common.write_errors import writing_to
from ..figures import plot_png
from ..folders import claim_folder, locked
from ..ownership import SCENARIO, FileHash, ManagedFiles, listed_files
from ..tables.csv_files import write_csv
from ..tables.edited import TableSchema
from ..tables.stored import StoredTable
from .plan import point_text, run_seed
from .record import FILES, RECORD, SERIES, managed_files, read_sweep_record, series_name
from .series import SeriesFiles
from .tables import STATISTICS, SweepColumns, summary_table, table_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ADVICE = "Undo the edit, or give the sweep's command again with --force, which runs nothing twice."


class Sweep:
    """The results of a sweep. `sweep` and `load` return one.

    Attributes:
        runs: A DataFrame with a row for each run: its point, `replicate`, `seed`, `status` and
            metrics.
        info: What `sweep.json` holds.
    """

    def __init__(
        self,
        info: dict[str, Any],
        scenario: str,
        runs: pd.DataFrame,
        series: dict[int, pd.DataFrame] | SeriesFiles,
        inputs: Collection[str] = (),
    ) -> None:
        self.info, self.runs = info, runs
        self._scenario, self._series, self._inputs = scenario, series, inputs
        self._layout = SweepColumns.of(info)

    def __repr__(self) -> str:
        failed = list(self.runs["status"]).count("failed")
        count = f"{len(self.runs):,} of {self.info['runs']:,} runs"
        if failed:
            count += f", {failed:,} failed"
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
        from ...viz.figures.sweeps import plot_sweep

        layout, info = self._layout, self.info
        measures = layout.chosen(metrics or info.get("plotted", ()))
        statistics: Any = self.summary[["metric", *map(layout.name, STATISTICS)]]
        title = f"{info['name']}, seed {self.seed}: {counted(info['replicates'], 'run')}"
        return plot_sweep(
            pd.DataFrame(self.summary[layout.varied]),
            statistics.set_axis(["metric", *STATISTICS], axis=1),
            measures,
            info["units"],
            f"{title} a point" if layout.varied else title,
        )

    def save(self, out: PathLike, *, force: bool = False) -> Path:
        """Write the sweep's folder, which `load` opens. `force` lets it replace another sweep."""
        folder = claim_folder(out, "sweep", force)
        series: dict[str, Path] = {}
        at_home = isinstance(self._series, SeriesFiles) and self._series.folder == folder.resolve()
        with locked(folder), writing_to(folder):
            own = managed_files(folder, self._inputs)
            own.check(FILES, self._scenario)
            staying = [name for name in own.known if name.startswith(f"{SERIES}/") and at_home]
            with own.staging() as incoming:
                for seed in self.runs["seed"].tolist():
                    if (found := self._found_series(seed)) is not None:
                        series[series_name(seed)] = incoming / f"{seed}.csv"
                        write_csv(found, series[series_name(seed)])
                write_sweep(self, own, incoming, series, staying, afresh=True)
        return folder

    def _found_series(self, seed: int) -> pd.DataFrame | None:
        if not isinstance(self._series, SeriesFiles):
            return self._series.get(seed)
        if not (found := self._series.find(seed)):
            return None
        words = _labels(self._layout)
        numbers = ["step", "time", *(m.name for m in self._layout.metrics if not m.labels)]
        advice = "Undo the edit, or remove it and give the sweep's command again."
        table = StoredTable(
            found[0], TableSchema(["step", "time"], numbers, words, ["step"], advice)
        )
        table.verify(found[1])
        return table.frame()


def write_sweep(
    result: Sweep,
    own: ManagedFiles,
    incoming: Path,
    series: Mapping[str, Path],
    staying: Collection[str],
    afresh: bool,
) -> dict[str, FileHash | None]:
    """Write the tables and the picture, and put them in place along with these new series."""
    write_text(incoming / SCENARIO, result._scenario)
    write_csv(result.runs, incoming / "runs.csv")
    write_csv(result.summary, incoming / "summary.csv")
    if picture := plot_png(result.plot, "summary.png"):
        (incoming / "summary.png").write_bytes(picture)
    new = {name: incoming / name for name in FILES if picture or name != "summary.png"}
    files = own.replace({**series, **new}, result.info, afresh=afresh, staying=staying)
    result.info["files"] = files
    with suppress(OSError):
        partial_name(own.folder / "runs.csv").unlink()
    return files


def load_sweep(folder: PathLike) -> Sweep:
    """Open a sweep's folder. It runs no code, and needs none of the rules that made the result."""
    folder = Path(folder).expanduser()
    info = read_sweep_record(folder / RECORD)
    files = listed_files(info) if "files" in info else None
    if not (folder / "runs.csv").is_file() or (files is not None and "runs.csv" not in files):
        raise InputError(
            f"the sweep in {folder} is unfinished. Give its command again to carry on."
        )
    runs = _read_runs(folder / "runs.csv", info, (files or {}).get("runs.csv"))
    scenario = read_text(folder / SCENARIO, megabytes=200)
    return Sweep(info, scenario, runs, SeriesFiles(folder.resolve(), files))


def _read_runs(path: Path, info: dict[str, Any], written: FileHash | None) -> pd.DataFrame:
    layout = SweepColumns.of(info)
    values = {name: [table_cell(value) for value in info["values"][name]] for name in layout.varied}
    notes = [layout.name("ending"), layout.name("error")]
    words = values | _labels(layout) | {"status": ("ok", "failed")} | dict.fromkeys(notes, ())
    numbers = ["replicate", "seed", *(name for name in layout.measures() if name not in words)]
    key = [*layout.varied, "replicate"]
    # Release 0.1.0 noted no count of rows, and a sweep that was interrupted could be saved.
    expected = TableSchema([*words, *numbers], numbers, words, key, _ADVICE, info["runs"], False)
    table = StoredTable(path, expected)
    parsed = table.verify(written)
    runs = table.frame()
    if parsed:
        _restore_seeds(runs, info, path)
    else:
        for name in layout.varied:  # they were read as text, since numbers may stand beside `off`
            typed = {str(value): value for value in values[name]}
            runs[name] = [typed.get(text, text) for text in runs[name].fillna("")]
    runs[notes] = runs[notes].fillna("")
    return runs


def _restore_seeds(runs: pd.DataFrame, info: dict[str, Any], path: Path) -> None:
    """A spreadsheet keeps six digits of a seed. The rest follow from the row's point."""
    meant = {name: {table_cell(v): v for v in info["values"][name]} for name in info["varied"]}
    seeds, rounded = [], 0
    columns = (runs[name].tolist() for name in ("seed", "replicate", *meant))
    for found, replicate, *cells in zip(*columns, strict=True):
        point = {name: meant[name][value] for name, value in zip(meant, cells, strict=True)}
        seeds.append(run_seed(info["seed"], point, int(replicate)))
        if found != seeds[-1]:
            rounded += 1
        if not math.isclose(found, seeds[-1], rel_tol=0.01):
            row = point_text(point | {"replicate": replicate})
            raise InputError(f"{path}: the row with {row} has another run's seed. {_ADVICE}")
    runs["seed"] = seeds
    if rounded:
        say(
            f"A spreadsheet has rounded {rounded:,} of the seeds in {path}; they are restored here."
        )


def _labels(layout: SweepColumns) -> dict[str, tuple[str, ...]]:
    return {metric.name: metric.labels for metric in layout.metrics if metric.labels}
