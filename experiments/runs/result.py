"""The result of one run, in memory or as a folder."""

import base64
import html
import io
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...common.disk import PathLike, read_bytes, read_text, whole_file, write_text
from ...common.messages import InputError, RunError, unknown
from ...common.metrics import Metric
from ...engine.model import Model
from ...engine.snapshots import Snapshot
from ...scenarios.files.writing import scenario_text
from ...scenarios.scenario import Scenario
from ..folders import claim_folder, clear_sweep, locked, read_record, write_record
from ..tables.stored import StoredTable
from ..tables.streams import csv_blocks
from . import checkpoints
from .pictures import final_png, outline
from .plan import plan_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
FILES = ("run.json", "scenario.toml", "metrics.csv", "agents.csv", "metrics.png", "final.png")
"""`run.json` is first, so that a folder stops being a result before anything else is removed."""

_NEEDED = {
    "name": str, "model": str, "seed": int, "engine": str, "steps": int, "ending": str,
    "step_length": int | float, "time_unit": str, "parameters": dict, "metrics": list,
    "events": list, "last": dict,
}  # fmt: skip


class Result:
    """What a run left: its metrics, and all that is needed to repeat it.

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
        self._outline: pd.DataFrame | None = None
        if isinstance(metrics, Path):
            declared = self._declared()
            words = [metric.name for metric in declared if metric.labels]
            self._metrics = StoredTable(
                metrics, ["step", "time", *(m.name for m in declared)], words
            )
        else:
            self._metrics = metrics
        self._tracks = StoredTable(tracks, [], ["kind"]) if isinstance(tracks, Path) else tracks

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
        from ...viz.plots import plot_metrics

        declared, info = {metric.name: metric for metric in self._declared()}, self.info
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
        return plot_metrics(self._outlined(), chosen, title, info["time_unit"], events)

    def save(self, out: PathLike, *, force: bool = False) -> Path:
        """Write the result folder, which `load` opens. `force` lets it replace another."""
        folder = claim_folder(out, force)
        counts = [metric.name for metric in self._declared() if metric.whole]
        tables = {"metrics.csv": (self._metrics, counts)}
        if self._tracks is not None:
            tables["agents.csv"] = self._tracks, self.info.get("track_counts", [])
        with locked(folder):
            with ExitStack() as partials:  # what was there stays until the new tables are written
                for name, (table, whole) in tables.items():
                    _write(table, whole, partials.enter_context(whole_file(folder / name)))
                for name in (*FILES, checkpoints.NAME):
                    if name not in tables:
                        (folder / name).unlink(missing_ok=True)
            self.describe_in(folder)
        return folder

    def describe_in(self, folder: Path) -> None:
        """Write the files that stand beside the tables."""
        if (folder / "sweep.json").exists():
            clear_sweep(folder)
            (folder / "sweep.sqlite").unlink(missing_ok=True)
        write_text(folder / "scenario.toml", self._scenario)
        write_record(folder / "run.json", self.info)
        for name, picture in self._pictures():
            with whole_file(folder / name) as partial:
                partial.write_bytes(picture)

    def keep_final_state(self) -> None:
        """Note how the run ended, before someone can change the model. Once is enough."""
        if self._model and not self._drawn and not self._end:
            try:
                self._end = self._model.snapshot()
            except RunError:
                self._final_picture()

    def _declared(self) -> list[Metric]:
        def frozen(value: Any) -> Any:
            return tuple(value) if isinstance(value, list) else value

        return [Metric(**{k: frozen(v) for k, v in m.items()}) for m in self.info["metrics"]]

    def _outlined(self) -> pd.DataFrame:
        if self._outline is None:
            table, steps = self._metrics, self.info["steps"] - self.info.get("first_step", 0)
            self._outline = outline(
                table.chunks() if isinstance(table, StoredTable) else [table], steps
            )
        return self._outline

    def _final_picture(self) -> bytes | None:
        if self._model and not self._drawn:
            self._picture = final_png(self._model, self._end, self._outlined())
            self._drawn, self._end = True, None
        return self._picture

    def _pictures(self) -> Iterator[tuple[str, bytes]]:
        if final := self._final_picture():
            yield "final.png", final
        if self.info["metrics"]:
            file = io.BytesIO()
            self.plot().savefig(file, format="png")
            yield "metrics.png", file.getvalue()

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


def _write(table: pd.DataFrame | StoredTable, whole: Collection[str], path: Path) -> None:
    if isinstance(table, StoredTable):
        table.copy_to(path)
        return
    with path.open("wb") as file:
        file.writelines(csv_blocks(table, whole, header=True))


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
        "last": {"step": model.steps_done, "time": model.elapsed}
        | (model.measure() if ending != "failed" else {}),
    }
    return info, scenario_text(Scenario.of(model, steps))


def read_info(folder: Path) -> dict[str, Any]:
    """A folder's `run.json`."""
    info = read_record(folder / "run.json", FORMAT)
    for key, kind in _NEEDED.items():
        if not isinstance(info.get(key), kind):
            raise InputError(f"{folder / 'run.json'} is damaged: it has no valid '{key}'.")
    return info


def load_run(folder: Path) -> Result:
    """Open the folder of a run."""
    info, tracks, final = read_info(folder), folder / "agents.csv", folder / "final.png"
    try:
        return Result(
            info,
            read_text(folder / "scenario.toml", megabytes=200),
            folder / "metrics.csv",
            tracks if tracks.exists() else None,
            read_bytes(final, megabytes=200) if final.exists() else None,
        )
    except (KeyError, TypeError):
        raise InputError(f"{folder / 'run.json'} is damaged in its list of metrics.") from None
