"""`sweep.json`, and what it says of the files beside it."""

import hashlib
import itertools
import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...common.messages import InputError
from ...engine.rules.hashes import built_in_hash, bytecode_hashes
from ...scenarios.files.writing import scenario_text
from ..folders import read_record
from ..identity import record_header
from ..ownership import SCENARIO, ManagedFiles, unlisted_files
from ..workers.store import canonical_json
from .plan import SweepPlan, run_seed
from .values import MAX_RUNS

FORMAT = 1
RECORD, STORE, SERIES = "sweep.json", "sweep.sqlite", "series"
FILES = (SCENARIO, "runs.csv", "summary.csv", "summary.png")

_KEY_ENTRIES = (
    "model", "varied", "steps", "loaded", "agents", "code", "engine", "parameters", "events",
    "source", "seed",
)  # fmt: skip
"""The entries of the record from which the keys of its stored runs are made."""
_NEEDED = {*_KEY_ENTRIES, "name", "versions", "values", "units", "replicates", "metrics", "runs"}


def describe_sweep(plan: SweepPlan) -> dict[str, Any]:
    """The contents of `sweep.json`, as they read back."""
    scenario = plan.scenario
    varied = plan.varied()
    declared = scenario.parameters.declarations()
    chosen = scenario.parameters.chosen()
    loaded = scenario.loaded.path if scenario.loaded else None
    info = {
        "format": FORMAT,
        **record_header(scenario, plan.engine),
        "steps": scenario.steps,
        "parameters": {name: value for name, value in chosen.items() if name not in varied},
        "events": [event.record() for event in scenario.events],
        "code": bytecode_hashes((scenario.model, *scenario.agents), scenario.patches(), loaded),
        "source": built_in_hash(scenario.model),
        "varied": list(varied),
        "values": varied,
        "units": {name: declared[name].unit for name in varied},
        "replicates": plan.replicates,
        "runs": len(plan),
        "metrics": [asdict(metric) for metric in plan.metrics.values()],
    }
    return {key: json.loads(canonical_json(value)) for key, value in info.items()}


def read_sweep_record(file: Path) -> dict[str, Any]:
    """The contents of a `sweep.json`."""
    info = read_record(file, FORMAT)
    if missing := sorted(_NEEDED - info.keys()):
        raise InputError(f"{file} is damaged: it has no '{missing[0]}'.")
    return info


def store_key(info: dict[str, Any]) -> str:
    """A hash that two sweeps share only if they may share runs.

    A sweep that has carried on under another version or engine keeps the one that it began with.
    """
    fixing = {key: info[key] for key in _KEY_ENTRIES} | {
        "varied": sorted(info["varied"]),
        "agents": sorted(info["agents"]),
        "loaded": info["loaded"]["sha256"] if info["loaded"] else None,
    }
    return info.get("store_key") or hashlib.sha256(canonical_json(fixing).encode()).hexdigest()[:16]


def sweep_scenario_text(plan: SweepPlan, seed: int) -> str:
    """The scenario file from which `packhunt run` repeats a row."""
    return scenario_text(replace(plan.scenario, seed=seed, engine=plan.engine))


def series_name(seed: int) -> str:
    """Where in the folder the metrics of one run are kept."""
    return f"{SERIES}/{seed}.csv"


def managed_files(folder: Path, inputs: Iterable[str]) -> ManagedFiles:
    """What earlier sweeps wrote in a folder."""
    return ManagedFiles(folder, "sweep", FORMAT, _implied_files, inputs)


def _implied_files(folder: Path, info: dict[str, Any]) -> dict[str, Any]:
    names: list[str] = [*FILES]
    if info and (folder / SERIES).is_dir():
        axes = [info["values"][name] for name in info["varied"]]
        runs = itertools.product(range(min(info["replicates"], MAX_RUNS)), *axes)
        for replicate, *values in itertools.islice(runs, MAX_RUNS):
            point = dict(zip(info["varied"], values, strict=True))
            names.append(series_name(run_seed(info["seed"], point, replicate)))
    return unlisted_files(folder, names)
