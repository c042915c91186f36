"""A sweep's folder: what `sweep.json` says, and whether a command may carry on there."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...common.disk import PathLike, write_text
from ...common.messages import InputError, say
from ...engine.changed_rules import built_in_rules
from ...engine.options import fresh_seed
from ...scenarios.files.writing import scenario_text
from ..folders import (
    claim_folder,
    clear_sweep,
    held_files,
    locked,
    read_record,
    write_record,
)
from ..identity import Identity, changes_of_means, differences, head
from ..runs import checkpoints
from ..runs.result import FILES
from ..workers.store import Store, canonical
from .own_rules import code_hashes
from .plan import Plan

FORMAT = 1
RECORD, STORE, SERIES = "sweep.json", "sweep.sqlite", "series"
RUN = "run.json"

_FIXING = (
    "model", "varied", "steps", "loaded", "agents", "code", "engine", "parameters", "events",
    "source", "seed",
)  # fmt: skip
"""The entries of the record from which the keys of its stored runs are made."""
_NEEDED = {*_FIXING, "name", "versions", "values", "units", "replicates", "metrics", "runs"}


def describe_sweep(plan: Plan) -> dict[str, Any]:
    """The contents of `sweep.json`, as they read back."""
    scenario, varied = plan.scenario, plan.varied()
    declared, chosen = scenario.parameters.declarations(), scenario.parameters.chosen()
    info = {
        "format": FORMAT,
        **head(scenario, plan.engine),
        "steps": scenario.steps,
        "parameters": {name: value for name, value in chosen.items() if name not in varied},
        "events": [event.record() for event in scenario.events],
        "code": code_hashes(scenario),
        "source": built_in_rules(scenario.model),
        "varied": list(varied),
        "values": varied,
        "units": {name: declared[name].unit for name in varied},
        "replicates": plan.replicates,
        "runs": len(plan),
        "metrics": [asdict(metric) for metric in plan.metrics.values()],
    }
    return {key: json.loads(canonical(value)) for key, value in info.items()}


def read_sweep_record(folder: Path) -> dict[str, Any]:
    """A folder's `sweep.json`."""
    info = read_record(folder / RECORD, FORMAT)
    if missing := sorted(_NEEDED - info.keys()):
        raise InputError(f"{folder / RECORD} is damaged: it has no '{missing[0]}'.")
    return info


def store_key(info: dict[str, Any]) -> str:
    """A hash that two sweeps share only if they may share runs.

    A sweep that has carried on under another version or engine keeps the one that it began with.
    """
    fixing = {key: info[key] for key in _FIXING} | {
        "varied": sorted(info["varied"]),
        "agents": sorted(info["agents"]),
        "loaded": info["loaded"] and info["loaded"]["sha256"],
    }
    return info.get("store_key") or hashlib.sha256(canonical(fixing).encode()).hexdigest()[:16]


def sweep_scenario_text(plan: Plan, seed: int) -> str:
    """The scenario file from which `packhunt run` repeats a row."""
    return scenario_text(replace(plan.scenario, seed=seed, engine=plan.engine))


def series_file(folder: Path, seed: int) -> Path:
    """Where the metrics of one run are kept."""
    return folder / SERIES / f"{seed}.csv"


def clear_results(folder: Path) -> None:
    """Remove what an earlier sweep or run wrote, and nothing of the user's."""
    clear_sweep(folder)
    if (folder / RUN).exists():
        for name in (*FILES, checkpoints.NAME):
            (folder / name).unlink(missing_ok=True)


@contextmanager
def opened(
    out: PathLike | None, plan: Plan, info: dict[str, Any], force: bool
) -> Iterator[tuple[Path | None, Store]]:
    """Hold a folder for a sweep. With no seed, `info` gets the folder's or a fresh one."""
    folder = None
    if out is not None:
        folder = claim_folder(out, force=True)
        held = held_files(folder)
        if RUN in held or not (RECORD in held or STORE in held):
            claim_folder(folder, force)
    with (
        locked(folder) if folder else nullcontext(),
        closing(Store(folder and folder / STORE)) as store,
    ):
        carries_on = folder is not None and _carries_on(folder, plan, info, force)
        if info["seed"] is None:
            info["seed"] = fresh_seed()
        if folder and not carries_on:
            if force:
                store.clear()
                clear_results(folder)
            write_record(folder / RECORD, info)
        if folder:
            write_text(folder / "scenario.toml", sweep_scenario_text(plan, info["seed"]))
        yield folder, store


def _carries_on(folder: Path, plan: Plan, info: dict[str, Any], force: bool) -> bool:
    """Whether the folder holds this sweep. If so, `plan` and `info` are brought in line with it."""
    if not (folder / RECORD).exists() or (folder / RUN).exists():
        return False
    try:
        earlier = read_sweep_record(folder)
        asked = info | {"seed": earlier["seed"] if info["seed"] is None else info["seed"]}
        stored = dict(earlier)
        if plan.scenario.engine == "auto" and earlier["engine"] == "agents" and not force:
            asked["engine"] = "agents"
        elif plan.scenario.engine != "auto" and not (force or (folder / "runs.csv").exists()):
            stored["engine"] = asked["engine"]  # unfinished work may change engines
        pair = _identity(stored), _identity(asked)
        if difference := next(differences(*pair, plan.scenario.parameters), None):
            raise InputError(
                f"{folder} holds a different sweep: {difference}. "
                "Choose another folder, or give --force to replace it."
            )
    except InputError:
        if force:
            return False
        raise
    for then, now in changes_of_means(earlier, asked):
        say(f"The stored runs were made with {then}, and this is {now}.")
    if store_key(asked) != store_key(earlier):
        asked["store_key"] = store_key(earlier)
    if asked["values"] == earlier["values"]:  # the table keeps its columns
        known = {metric["name"] for metric in earlier["metrics"]}
        asked["metrics"] = [metric for metric in asked["metrics"] if metric["name"] in known]
    plan.engine = asked["engine"]
    info.update(asked)
    return True


def _identity(info: dict[str, Any]) -> Identity:
    options = {"what is varied": sorted(info["varied"]), "the number of steps": info["steps"]}
    return Identity(info, options, info["source"], info["code"])
