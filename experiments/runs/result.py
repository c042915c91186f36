"""The result of one run, in memory or as a folder."""

import base64
import html
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...common.disk import PathLike, read_bytes, read_text, write_text
from ...common.messages import InputError, RunError, say, unknown
from ...common.write_errors import with_retries, writing_to
from ...engine.model import Model
from ...engine.snapshots.snapshot import Snapshot
from ...scenarios.files.writing import scenario_text
from ...scenarios.scenario import Scenario
from ..figures import plot_png
from ..folders import claim_folder, locked, recorded_metrics
from ..ownership import SCENARIO, ManagedFiles
from ..tables.csv_files import csv_blocks
from ..tables.stored import StoredTable
from . import checkpoints
from .pictures import downsample, final_png
from .plan import plan_of
from .record import (
    AGENTS,
    FORMAT,
    METRICS,
    file_names,
    managed_files,
    read_info,
    table_labels,
    table_schema,
    verify_table,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The metrics of a run, and all that is needed to repeat it. `run` and `load` return one.

    Attributes:
        info: What `run.json` holds.
    """

    def __init__(
        self,
        info: dict[str, Any],
        scenario: str,
        metrics: pd.DataFrame | Path,
        tracks: pd.DataFrame | Path | None,
        picture: bytes | None = None,
        model: Model | None = None,
    ) -> None:
        self.info = info
        self._scenario = scenario
        self._model, self._picture = model, picture
        self._drawn = model is None or picture is not None or info["ending"] == "failed"
        self._end: Snapshot | None = None
        self._plot_rows: pd.DataFrame | None = None
        self._metrics = self._table(METRICS, metrics)
        self._tracks = None if tracks is None else self._table(AGENTS, tracks)

    def _table(self, name: str, table: pd.DataFrame | Path) -> pd.DataFrame | StoredTable:
        if isinstance(table, Path):
            return StoredTable(table, table_schema(self.info, name))
        return table

    def __repr__(self) -> str:
        info = self.info
        return (
            f"<Result of {info['model']}, seed {self.seed}: {self.ending} at step {info['steps']}>"
        )

    @property
    def model(self) -> Model | None:
        """The model that ran, to inspect or run further; None for a result that was loaded."""
        self.keep_final_state()
        return self._model

    @property
    def seed(self) -> int:
        """The seed that repeats the run."""
        return self.info["seed"]

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter's value at the start."""
        return self.info["parameters"]

    @property
    def ending(self) -> str:
        """`completed`, `interrupted`, `failed`, `stopped`, or the model's own word for its end."""
        return self.info["ending"]

    @property
    def metrics(self) -> pd.DataFrame:
        """A row for each recorded step: `step`, `time`, then the metrics."""
        return self._metrics.frame() if isinstance(self._metrics, StoredTable) else self._metrics

    @property
    def tracks(self) -> pd.DataFrame | None:
        """A row for each agent at each recorded step, if the run was tracked."""
        return self._tracks.frame() if isinstance(self._tracks, StoredTable) else self._tracks

    def plot(self, *metrics: str) -> "Figure":
        """A matplotlib figure of the named metrics over time, or of all."""
        from ...viz.figures.plots import plot_metrics

        info = self.info
        declared = {metric.name: metric for metric in recorded_metrics(info)}
        for name in metrics:
            if name not in declared:
                raise unknown("metric", name, declared)
        if not declared:
            raise InputError(f"{info['model']} has no metrics to plot.")
        events = [
            e["step"] * info["step_length"] for e in info["events"] if e["step"] <= info["steps"]
        ]
        chosen = [declared[name] for name in metrics or declared]
        title = f"{info['name']}, seed {self.seed}"
        return plot_metrics(self._downsampled(), chosen, title, info["time_unit"], events)

    def save(self, out: PathLike, *, force: bool = False) -> Path:
        """Write the result folder, which `load` opens. `force` lets it replace another run."""
        folder = claim_folder(out, "run", force)
        counts = [metric.name for metric in recorded_metrics(self.info) if metric.whole]
        tables = {METRICS: (self._metrics, counts)}
        if self._tracks is not None:
            tables[AGENTS] = self._tracks, self.info.get("track_counts", [])
        with locked(folder), writing_to(folder):
            own = managed_files(folder, self._model)
            own.check(file_names(AGENTS in tables), self._scenario)
            with own.staging() as incoming:
                for name, (table, whole) in tables.items():
                    _write(table, whole, table_labels(self.info, name), incoming / name)
                self._replace(own, incoming, {name: incoming / name for name in tables})
            with_retries((folder / checkpoints.NAME).unlink, True)
        return folder

    def publish(self, own: ManagedFiles, tables: Mapping[str, Path]) -> None:
        """Finish the folder in which a run has written these tables, and read them from there."""
        with own.staging() as incoming:
            self._replace(own, incoming, tables)
        self._metrics = self._table(METRICS, own.folder / METRICS)
        if AGENTS in tables:
            self._tracks = self._table(AGENTS, own.folder / AGENTS)

    def _replace(self, own: ManagedFiles, incoming: Path, tables: Mapping[str, Path]) -> None:
        new = {**tables, SCENARIO: incoming / SCENARIO}
        write_text(new[SCENARIO], self._scenario)
        for name, picture in self._pictures():
            new[name] = incoming / name
            new[name].write_bytes(picture)
        self.info["files"] = own.replace(new, self.info, afresh=True)

    def keep_final_state(self) -> None:
        """Note how the run ended, before someone can change the model. Once is enough."""
        if self._model and not self._drawn and not self._end:
            try:
                self._end = self._model.snapshot()
            except RunError:
                self._final_picture()

    def _downsampled(self) -> pd.DataFrame:
        if self._plot_rows is None:
            table, steps = self._metrics, self.info["steps"] - self.info.get("first_step", 0)
            self._plot_rows = downsample(
                table.chunks() if isinstance(table, StoredTable) else [table], steps
            )
        return self._plot_rows

    def _final_picture(self) -> bytes | None:
        if self._model and not self._drawn:
            self._picture = final_png(self._model, self._end, self._downsampled())
            self._drawn, self._end = True, None
        return self._picture

    def _pictures(self) -> Iterator[tuple[str, bytes]]:
        if final := self._final_picture():
            yield "final.png", final
        if self.info["metrics"] and (plot := plot_png(self.plot, "metrics.png")):
            yield "metrics.png", plot

    def _repr_html_(self) -> str:
        """Jupyter shows a summary, the final picture and the plot."""
        info = self.info

        def text(value: Any) -> str:
            # A notebook reads $...$ as a formula.
            words = f"{value:.6g}" if isinstance(value, float) else str(value)
            return html.escape(words).replace("$", "<span>$</span>")

        heading = (
            f"<p><b>{text(info['name'])}</b>, seed {text(self.seed)}, {text(info['engine'])} "
            f"engine: {text(self.ending)} at step {info['steps']:,}</p>"
        )
        rows = "".join(
            f"<tr><th>{text(name)}</th><td>{text(value)}</td></tr>"
            for name, value in info["last"].items()
        )
        captions = {"final.png": "The last step", "metrics.png": "The metrics over time"}
        images = "".join(
            f'<p><img alt="{captions[name]}" style="max-width: min(100%, 900px)" '
            f'src="data:image/png;base64,{base64.b64encode(picture).decode()}"></p>'
            for name, picture in self._pictures()
        )
        return f"<div>{heading}<table>{rows}</table>{images}</div>"


def _write(
    table: pd.DataFrame | StoredTable, whole: Collection[str], words: Collection[str], path: Path
) -> None:
    if isinstance(table, StoredTable) and table.plain:
        table.copy_to(path)
        return
    frame = table.frame() if isinstance(table, StoredTable) else table
    with path.open("wb") as file:
        file.writelines(csv_blocks(frame, whole, True, words))


def describe_run(
    model: Model, steps: int, ending: str, every: int | None, track: bool = False
) -> tuple[dict[str, Any], str]:
    """The contents of `run.json` and `scenario.toml` for a run that was to reach step `steps`."""
    info = {
        "format": FORMAT,
        **plan_of(model, steps, every, track),
        "changed_rule": model.changed_rule,
        "steps": model.steps_done,
        "ending": ending,
        "step_length": model.step_length,
        "time_unit": model.time_unit,
        "final_parameters": model.parameters.as_dict(),
        "metrics": [asdict(metric) for metric in model.run_metrics],
        "last": {"step": model.steps_done, "time": model.elapsed},
    }
    if ending != "failed":
        info["last"] |= model.measure()
    return info, scenario_text(Scenario.of(model, steps))


def load_run(folder: Path) -> Result:
    """Open the folder of a run."""
    info = read_info(folder)
    tracks, final = folder / AGENTS, folder / "final.png"
    try:
        result = Result(
            info,
            read_text(folder / SCENARIO, megabytes=200),
            folder / METRICS,
            tracks if info.get("track") and tracks.exists() else None,
            read_bytes(final, megabytes=200) if final.exists() else None,
        )
        recorded_metrics(info)
    except (KeyError, TypeError):
        raise InputError(f"{folder / 'run.json'} is damaged in its list of metrics.") from None
    if info.get("track") and not tracks.exists():
        say(f"{tracks} is missing, so this result has no tracks.")
    for table in (result._metrics, result._tracks):
        if isinstance(table, StoredTable):
            verify_table(table, info)
    return result
