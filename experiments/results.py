"""The result of one run, in memory or as a folder."""

import io
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..scenarios.disk import PathLike, read_bytes, read_text, whole_file, write_text
from ..scenarios.model import Model
from ..scenarios.scenario import Scenario
from ..scenarios.writing import scenario_text
from ..worlds.messages import InputError, unknown
from ..worlds.metrics import Metric
from .folders import claim_folder, read_record, versions, write_record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
FILES = ("run.json", "scenario.toml", "metrics.csv", "agents.csv", "metrics.png", "final.png")
_NEEDED = {"model", "seed", "engine", "steps", "ending", "parameters", "metrics", "events", "last"}


class Result:
    """What a run left: its metrics, and all that is needed to repeat it.

    Attributes:
        info: What `run.json` holds.
        model: The model as the run left it, or None for a result that was loaded.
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
        self.model = model
        self._scenario = scenario
        self._metrics, self._tracks = metrics, tracks
        self._picture = picture
        # The picture is drawn only on saving, by when the model may have been run further.
        self._end = model.snapshot() if model and model.changed_rule is None else None

    def __repr__(self) -> str:
        info = self.info
        return (
            f"<Result of {info['model']}, seed {self.seed}: {self.ending} at step {info['steps']}>"
        )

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
        if isinstance(self._metrics, Path):
            words = [metric.name for metric in self._declared() if metric.labels]
            self._metrics = read_csv(self._metrics, words)
        return self._metrics

    @property
    def tracks(self) -> pd.DataFrame | None:
        """A row for each agent at each recorded step, if the run was tracked."""
        if isinstance(self._tracks, Path):
            self._tracks = read_csv(self._tracks, ["kind"])
        return self._tracks

    def plot(self, *metrics: str) -> "Figure":
        """A matplotlib figure of the named metrics over time, or of all."""
        from ..viz.plots import plot_metrics

        declared, info = {metric.name: metric for metric in self._declared()}, self.info
        for name in metrics:
            if name not in declared:
                raise unknown("metric", name, declared)
        events = [
            e["step"] * info["step_length"] for e in info["events"] if e["step"] <= info["steps"]
        ]
        chosen = [declared[name] for name in metrics or declared]
        title = f"{info['name']}, seed {self.seed}"
        return plot_metrics(self.metrics, chosen, title, info["time_unit"], events)

    def save(self, out: PathLike, *, force: bool = False) -> Path:
        """Write the result folder, which `load` opens. `force` lets it replace another."""
        tables = {"metrics.csv": self.metrics, "agents.csv": self.tracks}
        folder = claim_folder(out, force)
        (folder / "run.json").unlink(missing_ok=True)
        for name, table in tables.items():
            if table is None:
                (folder / name).unlink(missing_ok=True)
                continue
            with whole_file(folder / name) as partial:
                table.to_csv(partial, index=False, lineterminator="\n")
        self.describe_in(folder)
        return folder

    def describe_in(self, folder: Path) -> None:
        """Write the files that stand beside the tables."""
        from ..viz.plots import save_figure

        write_text(folder / "scenario.toml", self._scenario)
        write_record(folder / "run.json", self.info)
        save_figure(self.plot(), folder / "metrics.png")
        if picture := self._final_picture():
            with whole_file(folder / "final.png") as partial:
                partial.write_bytes(picture)

    def _declared(self) -> list[Metric]:
        return [Metric(**m | {"labels": tuple(m["labels"])}) for m in self.info["metrics"]]

    def _final_picture(self) -> bytes | None:
        if self._picture is None and self.model and self.ending != "failed":
            from ..viz.recording import final_picture
            from ..viz.video import picture

            model, file = self.model, io.BytesIO()
            moved_on = self._end and model.steps_done != self._end.steps
            now = model.snapshot() if moved_on else None
            if now and self._end:
                model.restore(self._end)
            try:
                picture(final_picture(model, self.metrics)).save(file, "PNG")
            finally:
                if now:
                    model.restore(now)
            self._picture = file.getvalue()
        return self._picture


def read_csv(path: Path, words: list[str]) -> pd.DataFrame:
    """One of our own tables, with every digit, and with the columns in `words` kept as text."""
    try:
        return pd.read_csv(
            path,
            dtype=dict.fromkeys(words, str),
            float_precision="round_trip",
            keep_default_na=False,
            na_values=[""],
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def describe_run(
    model: Model, steps: int, ending: str, every: int | None
) -> tuple[dict[str, Any], str]:
    """The contents of `run.json` and `scenario.toml` for a run that was to reach step `steps`."""
    scenario = Scenario.of(model, steps)
    loaded = scenario.loaded
    info = {
        "format": FORMAT,
        "versions": versions(),
        "name": scenario.name,
        "model": model.name,
        "seed": model.seed,
        "engine": scenario.engine,
        "changed_rule": model.changed_rule,
        "agents": [agent.__name__ for agent in scenario.agents],
        "loaded": loaded and {"file": loaded.file, "sha256": loaded.sha256},
        "planned_steps": steps,
        "steps": model.steps_done,
        "ending": ending,
        "every": every,
        "step_length": model.step_length,
        "time_unit": model.time_unit,
        "parameters": scenario.parameters.as_dict(),
        "final_parameters": model.parameters.as_dict(),
        "events": [
            {"step": e.step, "set": dict(e.set), "do": e.do, "with": dict(e.arguments)}
            for e in scenario.events
        ],
        "metrics": [asdict(metric) for metric in model.run_metrics],
        "last": {"step": model.steps_done, "time": model.elapsed}
        | (model.measure() if ending != "failed" else {}),
    }
    return info, scenario_text(scenario)


def load(folder: PathLike) -> Result:
    """Open a result folder. It runs no code, and needs none of the rules that made the result."""
    folder = Path(folder).expanduser()
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} is not a finished result folder: it has no run.json.")
    info = read_record(folder / "run.json", FORMAT)
    if missing := sorted(_NEEDED - info.keys()):
        raise InputError(f"{folder / 'run.json'} is damaged: it has no '{missing[0]}'.")
    tracks, final = folder.resolve() / "agents.csv", folder / "final.png"
    result = Result(
        info,
        read_text(folder / "scenario.toml", megabytes=200),
        folder.resolve() / "metrics.csv",
        tracks if tracks.exists() else None,
        read_bytes(final, megabytes=200) if final.exists() else None,
    )
    result.metrics  # noqa: B018 (read now, so that a damaged table is reported here)
    return result
