"""The folder of a run that is under way: its growing tables and its checkpoint.

The files are written in an order that leaves something to resume from at every moment: rows, then
the checkpoint that counts them; at the end the tables' names, then `run.json`, and the checkpoint
goes last. A result that `force` replaces stays whole until the new one is ready to take its place.
"""

import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.disk import partial_name
from ...common.messages import InputError, RunError, say
from ...common.write_errors import is_held, with_retries, writing_to
from ...engine.model import Model, has_collector
from ...engine.snapshots.snapshot import Snapshot
from ...scenarios.files.writing import scenario_text
from ...scenarios.scenario import Scenario
from ..folders import OUTGOING, folder_contents
from ..identity import differences, environment_changes
from ..ownership import ManagedFiles
from ..tables.table_writer import FilePosition, TableWriter, changed_since_checkpoint
from . import checkpoints
from .checkpoints import Checkpoint, read_checkpoint, write_checkpoint
from .plan import identity_of
from .record import (
    AGENTS,
    METRICS,
    RECORD,
    UNFINISHED,
    file_names,
    managed_files,
    read_info,
    table_labels,
)

CHECKPOINT_SECONDS = (1.0, 30.0)
"""The first wait between checkpoints, and the longest that it grows to."""

CHECKPOINT_SHARE = 0.02
"""The most of a run's time that checkpoints may take."""


class RunFolder:
    """A locked folder, and what an earlier run left there to carry on from."""

    own: ManagedFiles

    def __init__(self, path: Path, *, force: bool, resume: bool) -> None:
        self.path, self.force = path, force
        self.file = path / checkpoints.NAME
        self.plan: dict[str, Any] = {}
        self.streams: dict[str, TableWriter] = {}
        self.begun = False
        self.found = read_checkpoint(self.file) if resume and self.file.exists() else None
        self.earlier = self.found.plan if self.found else None
        """The plan of the run that is to be resumed."""
        self._stateless = self._refused = False
        self._wait = CHECKPOINT_SECONDS[0]
        self._due = time.monotonic() + self._wait

        held = [name for name in folder_contents(path) if name != partial_name(self.file).name]
        if resume and not self.found and RECORD in held:
            self.earlier = read_info(path)
            if self.earlier["ending"] in UNFINISHED:
                raise InputError(
                    f"cannot resume: the run in {path} has no {self.file.name}. "
                    "Choose another folder, or start again with --force in place of --resume."
                )
        if held and not (force or self.earlier):
            if self.file.name in held:
                raise InputError(
                    f"{path} holds an unfinished run. Carry it on with --resume, choose another "
                    "folder, or replace it with --force."
                )
            no_run = ", and no run to resume" if resume else ""
            raise InputError(
                f"{path} holds other work ({held[0]}){no_run}. "
                "Choose another folder, or give --force."
            )

    def adopt(self, plan: dict[str, Any], model: Model) -> None:
        """Take on the run that was asked for, unless it is not the one to be resumed."""
        self.plan = plan
        info = plan | {"metrics": list(map(asdict, model.run_metrics))}
        names = (METRICS, AGENTS) if plan["track"] else (METRICS,)
        self.streams = {
            name: TableWriter(self.path / name, table_labels(info, name)) for name in names
        }
        self.own = managed_files(self.path, model)
        if not (earlier := self.earlier):
            text = scenario_text(Scenario.of(model, plan["planned_steps"]))
            self.own.check(file_names(plan["track"]), text)
            return
        if self.found and model.asked_engine != "auto":  # unfinished work may change engines
            earlier = earlier | {"engine": plan["engine"]}
        rules = earlier.get("rules", {}).keys() & plan["rules"].keys()
        pair = identity_of(earlier, rules), identity_of(plan, rules)
        if differing := list(differences(*pair, model.starting_parameters)):
            raise InputError(
                f"cannot resume: {self.path} holds a different run: {'; '.join(differing[:4])}. "
                "Ask for the same run, choose another folder, or replace it with --force."
            )

    def resume(self, model: Model) -> int | None:
        """Take the model and the tables to the checkpoint. Returns the last step in the tables."""
        if not (found := self.found):
            return None
        marks = {name: found.marks.get(name, FilePosition()) for name in self.streams}
        for name, stream in self.streams.items():
            stream.check(marks[name])
        # These were given their names when the run was saved as an unfinished result.
        named = [s for n, s in self.streams.items() if marks[n].size and not s.partial.exists()]
        for stream in named:
            if self.own.edited(stream.path.name):
                raise changed_since_checkpoint(stream.path)
        if found.snapshot:
            self._restore(model, found.snapshot)
        elif model.steps_done != found.plan.get("first_step"):
            raise InputError(
                f"cannot resume: the run in {self.path} has to start again from step "
                f"{found.plan.get('first_step')}, and this model is at step {model.steps_done}."
            )
        say(f"Resuming from step {model.steps_done:,}.")
        for then, now in environment_changes(found.plan, self.plan):
            say(f"The run began with {then}; with {now} its numbers may differ.")
        moves = [(stream.path, stream.partial) for stream in named]
        if named and (self.path / RECORD).exists():
            moves.insert(0, (self.path / RECORD, self.path / OUTGOING / RECORD))
        with writing_to(self.path, "give the same command again"):
            self.own.move(moves)
        for name, stream in self.streams.items():
            stream.reopen(marks[name])
        self.plan["first_step"] = found.plan["first_step"]
        self.begun = True
        self.found = None
        return found.last_recorded if found.snapshot else None

    def _restore(self, model: Model, snapshot: Snapshot) -> None:
        had_collector = has_collector(model)
        try:
            model.restore(snapshot)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"cannot resume: {self.file} does not fit this model ({error}). "
                "Start again with --force in place of --resume."
            ) from error
        stored = snapshot.attributes.get("model", {})
        lost = [name for name in model.own_attributes() if name not in stored]
        if had_collector:
            lost.append("datacollector")
        if lost:
            say(
                f"A checkpoint cannot hold the model's {', '.join(lost)}. If the rules read what "
                "has changed there, this run will differ from an unbroken one."
            )

    def add(self, name: str, frame: pd.DataFrame, whole: Collection[str]) -> None:
        """Write rows to a table. The first rows claim the folder for this run."""
        if not self.begun:
            write_checkpoint(self.file, Checkpoint(self.plan, None, {}, -1))
            for table in (METRICS, AGENTS):
                with_retries(partial_name(self.path / table).unlink, True)
            self.begun = True
        self.streams[name].add(frame, whole)

    @property
    def due(self) -> bool:
        """Whether it is time for a checkpoint."""
        return time.monotonic() >= self._due

    def checkpoint(self, model: Model, last_recorded: int) -> None:
        """Store the model's state. Every row so far must have been added."""
        began = time.monotonic()
        try:
            if not self._stateless:
                if model.engine != self.plan["engine"]:
                    raise RunError("the run has gone over to another engine.")
                marks = {name: stream.sync() for name, stream in self.streams.items()}
                checkpoint = Checkpoint(self.plan, model.snapshot(), marks, last_recorded)
                write_checkpoint(self.file, checkpoint)
        except RunError as error:
            self._stateless = True
            say(f"No more checkpoints, so --resume would repeat steps: {error}")
        except OSError as error:
            if not is_held(error):
                raise
            if not self._refused:  # the earlier checkpoint stands, and the next may be let through
                say(f"A checkpoint was skipped: another program has a file in {self.path} open.")
            self._refused = True
        now = time.monotonic()
        self._wait = min(1.5 * self._wait, CHECKPOINT_SECONDS[1])
        self._due = now + max(self._wait, (now - began) / CHECKPOINT_SHARE)

    @property
    def holds_other_work(self) -> bool:
        """Whether an earlier run's files are still waiting to be replaced."""
        return (self.path / RECORD).exists() or (self.file.exists() and not self.begun)

    @property
    def retry_advice(self) -> str:
        """What to do about a run that could not be written."""
        if not self.force:
            return "give the same command with --resume"
        if self.begun:
            return "give the same command with --resume in place of --force"
        return "give the same command again"

    def close(self, ending: str) -> None:
        """Drop the checkpoint of a run that has nothing left to do."""
        if ending in UNFINISHED:
            return
        for file in (self.file, partial_name(self.file)):
            with suppress(OSError):  # the result is whole without that
                with_retries(file.unlink, True)
