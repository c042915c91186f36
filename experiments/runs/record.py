"""`run.json`, and what it says of the files beside it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...common.messages import InputError, say
from ...engine.model import Model, origin_of
from ..folders import read_record
from ..ownership import SCENARIO, ManagedFiles, listed_files, unlisted_files
from ..tables.edited import TableSchema
from ..tables.stored import StoredTable

FORMAT = 1
RECORD, METRICS, AGENTS = "run.json", "metrics.csv", "agents.csv"
UNFINISHED = ("interrupted", "failed")

_NEEDED = {
    "name": str, "model": str, "seed": int, "engine": str, "steps": int, "ending": str,
    "step_length": int | float, "time_unit": str, "parameters": dict, "metrics": list,
    "events": list, "last": dict,
}  # fmt: skip
_ADVICE = "Undo the edit, or repeat the run from the folder's scenario.toml."


def read_info(folder: Path) -> dict[str, Any]:
    """A folder's `run.json`."""
    info = read_record(folder / RECORD, FORMAT)
    for key, kind in _NEEDED.items():
        if not isinstance(info.get(key), kind):
            raise InputError(f"{folder / RECORD} is damaged: it has no valid '{key}'.")
    return info


def file_names(track: bool) -> list[str]:
    """What a run writes beside its record."""
    tables = [METRICS, AGENTS] if track else [METRICS]
    return [SCENARIO, *tables, "metrics.png", "final.png"]


def managed_files(folder: Path, model: Model | None) -> ManagedFiles:
    """What earlier runs wrote in the folder that this model's run will write to."""

    def implied(folder: Path, info: dict[str, Any]) -> dict[str, Any]:
        return unlisted_files(folder, file_names(bool(info.get("track"))))

    origin = origin_of(model) if model else None
    return ManagedFiles(folder, "run", FORMAT, implied, origin.inputs if origin else ())


def table_labels(info: Mapping[str, Any], table: str) -> list[str]:
    """The text that a table's rows may hold."""
    labels = [label for metric in info["metrics"] for label in metric["labels"]]
    return labels if table == METRICS else info.get("agents", [])


def table_schema(info: Mapping[str, Any], table: str) -> TableSchema:
    """What one of a run's two tables must be like."""
    if table == AGENTS:
        key = ["step", "kind", "agent"]
        numbers = ["step", "time", "agent", *info.get("track_numbers", ())]
        return TableSchema(key, numbers, {"kind": ()}, key, _ADVICE)
    words = {metric["name"]: metric["labels"] for metric in info["metrics"] if metric["labels"]}
    names = ["step", "time", *(metric["name"] for metric in info["metrics"])]
    numbers = [name for name in names if name not in words]
    rows = None if info["ending"] == "failed" else _recorded_steps(info)
    return TableSchema(
        names, numbers, words, ["step"], _ADVICE, rows, info["ending"] not in UNFINISHED
    )


def _recorded_steps(info: Mapping[str, Any]) -> int:
    first = info.get("first_step", 0)
    last = info["steps"]
    every = info.get("every")
    if last <= first:
        return 1
    between = (last - 1) // every - first // every if every else 0
    return between + 2


def verify_table(table: StoredTable, info: Mapping[str, Any]) -> None:
    """Refuse a table that is no longer the run's."""
    written = listed_files(info).get(table.name.name)
    if table.verify(written) and not written and table.name.name == AGENTS:
        # Nothing says how many agents each step had, and at some there may have been none.
        steps = len(set(table.frame()["step"]))
        due = _recorded_steps(info)
        if 0 < steps < due and info["ending"] != "failed":
            say(f"{table.name} has rows for only {steps:,} of the {due:,} recorded steps.")
