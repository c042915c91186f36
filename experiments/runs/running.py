"""`run`: one scenario from start to end, with no window."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import mesa
import pandas as pd

from ...common.disk import PathLike
from ...common.interrupts import Interrupted, held_interrupts, interrupt_waiting
from ...common.messages import InputError, say
from ...common.metrics import MetricRows
from ...common.progress import progress_bar
from ...common.write_errors import WriteError, writing_to
from ...engine.isolated_random import ending_of
from ...engine.model import Model
from ...engine.options import whole_number
from ...engine.stepping import current_metrics, stretches
from ...scenarios.files.resolving import ScenarioSource, model_and_steps, note_late_events, resolve
from ..folders import claim_folder, locked
from .folder import RunFolder
from .plan import plan_of, rule_hashes
from .record import AGENTS, METRICS, UNFINISHED
from .recorders import MetricRecorder, TrackRecorder, check_size
from .result import Result, describe_run, load_run

BATCH_ROWS = 20_000


def run(
    scenario: ScenarioSource | Model,
    /,
    *,
    steps: int | None = None,
    every: int | None = 1,
    track: bool = False,
    out: PathLike | None = None,
    force: bool = False,
    resume: bool = False,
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
        force: Replace the run in `out`, or write beside other files there.
        resume: Carry on the same run in `out` from its last checkpoint, if it was begun there.
        progress: Show a progress bar if the work is long.
        **options: What `build` takes.

    Raises:
        KeyboardInterrupt: After Ctrl-C, with the run so far as its `result`.
    """
    with prepared_run(scenario, steps, options, every, track, out, force, resume) as ready:
        return ready.execute(progress)


@contextmanager
def prepared_run(
    source: ScenarioSource | Model,
    steps: int | None,
    options: Mapping[str, Any],
    every: int | None,
    track: bool,
    out: PathLike | None,
    force: bool,
    resume: bool,
) -> Iterator["Run"]:
    """A run that has passed every check, with its folder locked. See `run` for the arguments."""
    every = None if every is None else whole_number("every", every, 1)
    if resume and out is None:
        raise InputError("--resume carries on the run in a folder, so it needs --out FOLDER.")
    if resume and force:
        raise InputError("--resume carries a run on and --force replaces it; give one of them.")
    shared = isinstance(source, mesa.Model)
    unseeded = False
    if not isinstance(source, mesa.Model):
        source = resolve(source, steps=steps, **options)
        steps, options = None, {}
        unseeded = source.seed is None

    def built(**seed: Any) -> Run:
        model, length = model_and_steps(source, steps, {**options, **seed})
        note_late_events(model, length)
        check_size(model, length, every, track, on_disk=out is not None)
        return Run(model, model.steps_done + length, every, bool(track), shared)

    if out is None:
        yield built()
        return
    # A refused run makes no folder; but one that is resumed may have to take its seed from there.
    ready = None if resume and Path(out).expanduser().is_dir() else built()
    path = claim_folder(out, "run", force=True)
    with locked(path):
        folder = RunFolder(path, force=force, resume=resume)
        seed = {"seed": folder.earlier.get("seed")} if unseeded and folder.earlier else {}
        ready = ready or built(**seed)
        ready.write_to(folder)
        yield ready


class Run:
    """Takes a model to step `goal` and records it. A `shared` model is in the user's hands too."""

    def __init__(
        self, model: Model, goal: int, every: int | None, track: bool, shared: bool
    ) -> None:
        self.model, self.goal, self.every, self.shared = model, goal, every, shared
        self.first_step = model.steps_done
        self.last_recorded: int | None = None
        self.metrics = MetricRecorder(model)
        self.tracks = TrackRecorder(model) if track else None
        self.frames: dict[str, list[pd.DataFrame]] = {METRICS: [], AGENTS: []}
        self.folder: RunFolder | None = None
        self.done_before = False
        self.result: Result | None = None

    def write_to(self, folder: RunFolder) -> None:
        """Stream into a folder, from where an earlier attempt stopped if there was one."""
        model = self.model
        if folder.earlier and model.asked_engine == "auto" and folder.earlier["engine"] == "agents":
            model.asked_engine = "agents"
        plan = plan_of(model, self.goal, self.every, self.tracks is not None)
        folder.adopt(plan | {"first_step": self.first_step, "rules": rule_hashes(model)}, model)
        self.done_before = bool(folder.earlier and not folder.found)
        self.last_recorded = folder.resume(self.model)
        self.folder = folder
        self.first_step = folder.plan["first_step"]

    def execute(self, progress: bool) -> Result:
        """Run to the end."""
        if self.folder and self.done_before:
            say(f"The run in {self.folder.path} is finished already.")
            return load_run(self.folder.path)
        try:
            with held_interrupts():
                return self._attempt(progress)
        except KeyboardInterrupt:
            if self.result is None:
                raise
            raise Interrupted(self.result) from None

    def _attempt(self, progress: bool) -> Result:
        model, start = self.model, self.model.steps_done
        try:
            with progress_bar("Running", self.goal - start, progress) as report:
                self._advance(lambda: report(model.steps_done - start))
        except WriteError:  # the last checkpoint stands
            raise
        except KeyboardInterrupt as error:  # perhaps in mid-step, so not a state to resume from
            self._salvage(error, "interrupted")
            raise
        except Exception as error:
            self._salvage(error, "failed")
            raise
        interrupted = model.running and model.steps_done < self.goal
        missed = [event.step for event in model.pending if event.step <= self.goal]
        if missed and not interrupted:
            end = model.steps_done
            say(f"The run ended at step {end:,}, before the event at step {missed[0]:,}.")
        ending = ending_of(model) or ("completed" if model.running else "stopped")
        with self._writing():
            if interrupted:
                self._checkpoint()
            return self._finish("interrupted" if interrupted else ending)

    def _advance(self, report: Callable[[], None]) -> None:
        model, every, folder = self.model, self.every, self.folder
        if self.last_recorded is None:
            self._record(current_metrics(model))
        while model.running and model.steps_done < self.goal and not interrupt_waiting():
            left = self.goal - model.steps_done
            if self.tracks and every:  # stop at each recorded step, to read the agents
                left = min(left, every - model.steps_done % every)
            for rows in stretches(model, left, every or 0):
                self._record(rows)
                waiting = (self.tracks or self.metrics).waiting
                if folder and folder.due:
                    self._checkpoint()
                elif waiting >= BATCH_ROWS or (folder and not folder.begun):
                    self._flush()
                report()

    def _record(self, rows: MetricRows) -> None:
        if len(rows):
            self.metrics.add(rows)
            self.last_recorded = int(rows.steps[-1])
            if self.tracks:
                self.tracks.add()

    def _flush(self) -> None:
        for name, recorder in ((METRICS, self.metrics), (AGENTS, self.tracks)):
            if recorder is None or not recorder.waiting:
                continue
            if self.folder:
                with self._writing():
                    self.folder.add(name, recorder.take(), recorder.whole)
            else:
                self.frames[name].append(recorder.take())

    def _checkpoint(self) -> None:
        if self.folder and self.last_recorded is not None:
            self._flush()
            with self._writing():
                self.folder.checkpoint(self.model, self.last_recorded)

    def _writing(self) -> AbstractContextManager[None]:
        return (
            writing_to(self.folder.path, self.folder.retry_advice) if self.folder else nullcontext()
        )

    def _salvage(self, error: BaseException, ending: str) -> None:
        """Keep the rows of a run that broke off, without hiding why it did."""
        folder = self.folder
        failed = ending == "failed"
        if self.last_recorded is None or (failed and not folder):
            return
        try:
            if isinstance(rows := getattr(error, "rows", None), MetricRows) and len(rows):
                self.metrics.add(rows)
                self.last_recorded = int(rows.steps[-1])
            if failed and folder and folder.holds_other_work:
                if folder.begun:
                    self._flush()
                    say(f"The failed run's rows are in {folder.streams[METRICS].partial}.")
                say(f"What {folder.path} held before has been kept.")
            else:
                self._finish(ending, f"{type(error).__name__}: {error}" if failed else None)
        except Exception as second:
            say(f"The run so far could not be saved: {second}")

    def _finish(self, ending: str, error: str | None = None) -> Result:
        model, folder = self.model, self.folder
        if self.last_recorded != model.steps_done and ending != "failed":
            self._record(current_metrics(model))
        self._flush()
        info, text = describe_run(model, self.goal, ending, self.every, self.tracks is not None)
        info |= {"first_step": self.first_step, "error": error}
        if folder:
            written = folder.streams[METRICS].columns
            info["metrics"] = [metric for metric in info["metrics"] if metric["name"] in written]
        if self.tracks:
            info["track_counts"] = sorted(self.tracks.whole)
            info["track_numbers"] = sorted(self.tracks.numbers)
        tables: Mapping[str, Any]
        if folder:
            tables = {name: stream.finish() for name, stream in folder.streams.items()}
        else:
            tables = {n: pd.concat(f, ignore_index=True) for n, f in self.frames.items() if f}
        result = Result(info, text, tables[METRICS], tables.get(AGENTS), model=model)
        self.result = result
        if folder:
            try:
                result.publish(folder.own, tables)
            except OSError:
                if ending not in UNFINISHED:  # so that --resume has no step to repeat
                    with suppress(OSError):
                        self._checkpoint()
                raise
            folder.close(ending)
        elif self.shared:
            result.keep_final_state()
        return result
