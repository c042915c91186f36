"""A sweep's folder: what `sweep.json` says, and whether a command may carry on there."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..scenarios.disk import PathLike, write_text
from ..scenarios.fingerprints import built_in_rules
from ..scenarios.options import fresh_seed
from ..scenarios.writing import scenario_text
from ..worlds.messages import InputError, say, shown
from . import checkpoints
from .checkpoints import event_record
from .folders import (
    claim_folder,
    clear_sweep,
    held_files,
    locked,
    read_record,
    versions,
    write_record,
)
from .job_store import Store, canonical
from .results import FILES
from .sweep_plan import Plan
from .sweep_rules import code_hashes

FORMAT = 1
RECORD, STORE, SERIES = "sweep.json", "sweep.sqlite", "series"
RUN = "run.json"

_FIXING = (
    "model", "varied", "steps", "loaded", "agents", "code", "engine", "parameters", "events",
    "source", "seed",
)  # fmt: skip
"""The entries of the record on which a run's numbers depend."""
_NEEDED = {*_FIXING, "name", "versions", "values", "units", "replicates", "metrics", "runs"}


def describe_sweep(plan: Plan) -> dict[str, Any]:
    """The contents of `sweep.json`, as they read back."""
    scenario, varied = plan.scenario, plan.varied()
    declared, chosen = scenario.parameters.declarations(), scenario.parameters.chosen()
    info = {
        "format": FORMAT,
        "versions": versions(),
        "name": scenario.name,
        "model": scenario.model.name,
        "seed": scenario.seed,
        "engine": plan.engine,
        "steps": scenario.steps,
        "parameters": {name: value for name, value in chosen.items() if name not in varied},
        "events": [event_record(event) for event in scenario.events],
        "agents": sorted(agent.__name__ for agent in scenario.agents),
        "loaded": scenario.loaded
        and {"file": scenario.loaded.file, "sha256": scenario.loaded.sha256},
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


def identity(info: dict[str, Any]) -> str:
    """A hash that two sweeps share only if they may share runs."""
    return hashlib.sha256(canonical(_fixing(info)).encode()).hexdigest()[:16]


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
        carries_on = folder is not None and _carries_on(folder, info, force)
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


def _carries_on(folder: Path, info: dict[str, Any], force: bool) -> bool:
    if not (folder / RECORD).exists() or (folder / RUN).exists():
        return False
    try:
        earlier = read_sweep_record(folder)
        seed = earlier["seed"] if info["seed"] is None else info["seed"]
        if difference := next(_differences(_fixing(earlier), _fixing(info | {"seed": seed})), None):
            raise InputError(
                f"{folder} holds a different sweep: {difference}. "
                "Choose another folder, or give --force to replace it."
            )
    except InputError:
        if force:
            return False
        raise
    info["seed"] = seed
    for name, version in info["versions"].items():
        if (was := earlier["versions"].get(name)) != version:
            say(f"The stored runs were made with {name} {was}, and this is {version}.")
    return True


def _fixing(info: dict[str, Any]) -> dict[str, Any]:
    return {key: info[key] for key in _FIXING} | {
        "varied": sorted(info["varied"]),
        "loaded": info["loaded"] and info["loaded"]["sha256"],
    }


def _differences(there: dict[str, Any], here: dict[str, Any]) -> Iterator[str]:
    for key, new in here.items():
        old = there[key]
        if old == new:
            continue
        if key == "parameters":
            for name in old | new:
                if old.get(name) != new.get(name):
                    yield _contrast(name, old.get(name, "auto"), new.get(name, "auto"))
        elif key == "code":
            name = next(name for name in old | new if old.get(name) != new.get(name))
            yield f"the code of {name}, or a value that it uses, has changed"
        elif key == "loaded":
            yield "the file of --load " + (
                "has changed" if old and new else "is missing here" if old else "is new here"
            )
        elif key == "source":
            yield f"the source of {here['model']} or of its agents has been edited"
        elif key == "events":
            yield "its events differ"
        else:
            yield _contrast({"varied": "what is varied"}.get(key, key), old, new)


def _contrast(name: str, there: Any, here: Any) -> str:
    return f"{name} is {shown(there)} there and {shown(here)} here"
