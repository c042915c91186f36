"""The folder of a sweep that is under way, and whether a command may carry on there.

A sweep that `force` replaces stays whole until the new one is finished. Until then the new one's
record has a `.partial` name, and the runs of both are in the store, under different keys.
"""

import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ...common.disk import PathLike, partial_name, write_text
from ...common.messages import InputError, say
from ...common.write_errors import with_retries, writing_to
from ...engine.options import fresh_seed
from ..folders import claim_folder, folder_contents, locked, write_record
from ..identity import Identity, differences, environment_changes
from ..ownership import SCENARIO, record_file
from ..tables.csv_files import write_csv
from ..workers.store import JobStore, canonical_json
from .plan import SweepPlan
from .record import (
    FILES,
    RECORD,
    SERIES,
    STORE,
    managed_files,
    read_sweep_record,
    store_key,
    sweep_scenario_text,
)
from .result import Sweep, write_sweep
from .series import SeriesFiles


def holds_sweep(out: PathLike | None) -> bool:
    """Whether a sweep has been begun in a folder."""
    with suppress(OSError):  # `open_sweep_folder` explains that
        return out is not None and (Path(out).expanduser() / RECORD).is_file()
    return False


@contextmanager
def open_sweep_folder(
    out: PathLike | None, plan: SweepPlan, info: dict[str, Any], force: bool
) -> Iterator[tuple["SweepFolder | None", JobStore]]:
    """Hold a folder for a sweep. With no seed, `info` gets the folder's or a fresh one."""
    if out is None:
        _ensure_seed(info)
        with closing(JobStore(None)) as store:
            yield None, store
        return
    path = claim_folder(out, "sweep", force=True)
    if not {RECORD, STORE} & {*folder_contents(path)}:
        claim_folder(path, "sweep", force)
    with locked(path):
        folder = SweepFolder(path, plan, info, force)
        with closing(JobStore(path / STORE)) as store:
            folder.begin(store)
            yield folder, store


class SweepFolder:
    """A locked folder that has passed every check."""

    def __init__(self, path: Path, plan: SweepPlan, info: dict[str, Any], force: bool) -> None:
        self.path, self.info, self.force = path, info, force
        self.own = managed_files(path, plan.inputs)
        current = record_file(path, RECORD)
        self.pending = partial_name(path / RECORD)
        self.begun = False
        self.replacing = current.exists()
        for file in filter(Path.exists, (self.pending, current)):
            finished = file == current and (path / "runs.csv").exists()
            try:
                _carry_on(read_sweep_record(file), plan, info, force, finished, path)
            except InputError:
                if file == current and not force:
                    raise
            else:
                self.begun = True
                self.replacing = file == self.pending
                break
        _ensure_seed(info)
        self.scenario = sweep_scenario_text(plan, info["seed"])
        self.own.check(FILES, self.scenario, begun=self.begun)

        self.prefix = canonical_json([store_key(info)])[:-1]
        """How the keys of its runs in the store begin."""
        self.waiting = partial_name(path / SERIES) / store_key(info)
        staying = {n: e[0] for n, e in self.own.known.items() if n.startswith(f"{SERIES}/")}
        self.staying = {} if self.replacing else staying
        self.series = SeriesFiles(path.resolve(), self.staying, self.waiting.resolve())

    def begin(self, store: JobStore) -> None:
        """Note which sweep is under way, unless it is carrying on."""
        if self.begun:
            return
        if self.force:
            store.forget(self.prefix)
        with self._writing():
            if self.replacing:
                write_record(self.pending, self.info)
                return
            with self.own.staging() as incoming:
                write_text(incoming / SCENARIO, self.scenario)
                self.own.replace({SCENARIO: incoming / SCENARIO}, self.info, afresh=True)

    def keep_series(self, seed: int, series: pd.DataFrame) -> None:
        """Write a run's metrics over time. They join the result when the sweep is finished."""
        with self._writing():
            self.waiting.mkdir(parents=True, exist_ok=True)
            write_csv(series, self.waiting / f"{seed}.csv")

    def keep_unfinished(self, so_far: Sweep) -> None:
        """Write the rows of a sweep that was interrupted."""
        try:
            write_csv(so_far.runs, partial_name(self.path / "runs.csv"))
        except OSError as error:  # they are in the store
            say(f"The rows so far were not written out: {error}")

    def finish(self, result: Sweep, store: JobStore) -> None:
        """Put the result in place of what was there."""
        with self._writing():
            series = {f"{SERIES}/{file.name}": file for file in self.waiting.glob("*.csv")}
            with self.own.staging() as incoming:
                afresh = self.force or self.replacing
                files = write_sweep(result, self.own, incoming, series, self.staying, afresh)
            result._series = SeriesFiles(self.path.resolve(), files)
            if self.replacing:
                store.forget(self.prefix, others=True)
                with_retries(self.pending.unlink)
        shutil.rmtree(self.waiting.parent if self.replacing else self.waiting, ignore_errors=True)
        with suppress(OSError):  # only an empty folder is removed
            self.waiting.parent.rmdir()
        if self.replacing:
            with suppress(OSError):
                (self.path / SERIES).rmdir()

    def _writing(self) -> AbstractContextManager[None]:
        return writing_to(self.path, "give the same command again: the finished runs are kept")


def _ensure_seed(info: dict[str, Any]) -> None:
    if info["seed"] is None:
        info["seed"] = fresh_seed()


def _carry_on(
    earlier: dict[str, Any],
    plan: SweepPlan,
    info: dict[str, Any],
    force: bool,
    finished: bool,
    at: Path,
) -> None:
    """Bring `plan` and `info` in line with the record of this sweep, or refuse that of another."""
    asked = info | {"seed": earlier["seed"] if info["seed"] is None else info["seed"]}
    stored = dict(earlier)
    if plan.scenario.engine == "auto" and earlier["engine"] == "agents" and not force:
        asked["engine"] = "agents"
    elif plan.scenario.engine != "auto" and not (force or finished):
        stored["engine"] = asked["engine"]  # unfinished work may change engines
    pair = _identity(stored), _identity(asked)
    if difference := next(differences(*pair, plan.scenario.parameters), None):
        raise InputError(
            f"{at} holds a different sweep: {difference}. "
            "Choose another folder, or give --force to replace it."
        )
    for then, now in environment_changes(earlier, asked):
        say(f"The stored runs were made with {then}, and this is {now}.")
    if store_key(asked) != store_key(earlier):
        asked["store_key"] = store_key(earlier)
    if asked["values"] == earlier["values"]:  # the table keeps its columns
        known = {metric["name"] for metric in earlier["metrics"]}
        asked["metrics"] = [metric for metric in asked["metrics"] if metric["name"] in known]
    plan.engine = asked["engine"]
    info.update(asked)


def _identity(info: dict[str, Any]) -> Identity:
    options = {"what is varied": sorted(info["varied"]), "the number of steps": info["steps"]}
    return Identity(info, options, info["source"], info["code"])
