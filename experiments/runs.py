"""`run`: one scenario from start to end, with no window."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..scenarios.disk import PathLike, partial_name
from ..scenarios.interrupts import held_interrupts, interrupt_waiting
from ..scenarios.model import Model
from ..scenarios.options import whole_number
from ..scenarios.progress import progress_bar
from ..scenarios.resolving import Source, model_and_steps
from ..scenarios.stepping import present, stretches
from ..worlds.messages import say
from ..worlds.metrics import Rows
from .folders import claim_folder
from .results import FILES, Result, describe_run


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. `result` holds what had been computed."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def run(
    scenario: Source | Model,
    /,
    *,
    steps: int | None = None,
    every: int | None = 1,
    track: bool = False,
    out: PathLike | None = None,
    force: bool = False,
    progress: bool = True,
    **options: Any,
) -> Result:
    """Run a scenario, or carry a model on.

    Args:
        scenario: A model, or anything that `build` takes.
        steps: How many steps to take. By default, to the end of the scenario.
        every: Record every so many steps. The first and the last are always recorded, and with
            None, only they.
        track: Also record every agent's state.
        out: A folder to write the result to as the run goes.
        force: Write to `out` even if it holds other work.
        progress: Show a progress bar if the work is long.
        **options: What `build` takes.

    Raises:
        KeyboardInterrupt: After Ctrl-C, with the run so far as its `result`.
    """
    every = None if every is None else whole_number("every", every, 1)
    model, steps = model_and_steps(scenario, steps, options)
    folder = None if out is None else claim_folder(out, force)
    recorder, goal = _Recorder(model, track, folder), model.steps_done + steps
    try:
        with held_interrupts(), progress_bar("Running", steps, progress) as report:
            recorder.add(present(model))
            while model.running and model.steps_done < goal and not interrupt_waiting():
                left = goal - model.steps_done
                if track and every:  # stop at each recorded step, to read the agents
                    left = min(left, every - model.steps_done % every)
                for rows in stretches(model, left, every or 0):
                    recorder.add(rows)
                    report(steps - (goal - model.steps_done))
    except KeyboardInterrupt:
        raise Interrupted(recorder.finish(goal, "interrupted", every)) from None
    except Exception:
        if folder:
            recorder.finish(goal, "failed", every)
        raise
    if missed := [event.step for event in model.pending if event.step <= goal]:
        say(f"The run ended at step {model.steps_done:,}, before the event at step {missed[0]:,}.")
    return recorder.finish(
        goal, model.ending() or ("completed" if model.running else "stopped"), every
    )


def agent_rows(model: Model) -> pd.DataFrame:
    """Every agent's state now, without building the agents."""
    tables = []
    for kind in model.agent_classes:
        ids = getattr(model.world, kind.population).unique_ids()
        who = {"step": model.steps_done, "time": model.elapsed, "kind": kind.__name__, "agent": ids}
        columns = model.agent_columns(kind.population)
        tables.append(pd.DataFrame(who | {n: np.array(column) for n, column in columns.items()}))
    return pd.concat(tables, ignore_index=True)


class _Table:
    """Rows that gather in memory, or in a file that gets its name when it is complete."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.parts: list[pd.DataFrame] = []
        self.started = False

    def add(self, rows: pd.DataFrame) -> None:
        if self.path is None:
            self.parts.append(rows)
            return
        mode = "a" if self.started else "w"
        rows.to_csv(
            partial_name(self.path),
            mode=mode,
            header=not self.started,
            index=False,
            lineterminator="\n",
        )
        self.started = True

    def close(self) -> pd.DataFrame | Path:
        if self.path is None:
            return pd.concat(self.parts, ignore_index=True)
        return partial_name(self.path).replace(self.path).resolve()


class _Recorder:
    def __init__(self, model: Model, track: bool, folder: Path | None) -> None:
        self.model, self.folder = model, folder
        self.metrics = _Table(folder and folder / "metrics.csv")
        self.tracks = _Table(folder and folder / "agents.csv") if track else None
        self.last_step = -1

    def add(self, rows: Rows) -> None:
        if len(rows):
            self.metrics.add(rows.frame())
            self.last_step = rows.steps[-1]
            if self.tracks:
                self.tracks.add(agent_rows(self.model))

    def finish(self, goal: int, ending: str, every: int | None) -> Result:
        model = self.model
        if self.last_step != model.steps_done and ending != "failed":
            self.add(present(model))
        for name in FILES if self.folder else ():  # those of a result that `force` replaces
            (Path(self.folder or "") / name).unlink(missing_ok=True)
        info, text = describe_run(model, goal, ending, every)
        result = Result(
            info, text, self.metrics.close(), self.tracks and self.tracks.close(), model=model
        )
        if self.folder:
            result.describe_in(self.folder)
        return result
