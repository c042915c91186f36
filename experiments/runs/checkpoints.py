"""A checkpoint's file: NumPy arrays and one JSON record in a zip. Nothing in it is pickled."""

import json
import os
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...common.disk import whole_file
from ...common.messages import InputError, RunError
from ...engine.events import Event
from ...engine.snapshots.snapshot import Snapshot
from ..folders import checked_format
from ..tables.table_writer import FilePosition

FORMAT = 2
NAME = "checkpoint.npz"
_RECORD = "checkpoint.json"


@dataclass(frozen=True)
class Checkpoint:
    """Where a run can carry on from.

    Attributes:
        plan: What fixes the run, in the words of `run.json`.
        snapshot: The model's state, or None if the run must start again.
        marks: How much of each table belongs to the steps before the snapshot.
        last_recorded: The last step in those rows.
    """

    plan: dict[str, Any]
    snapshot: Snapshot | None
    marks: dict[str, FilePosition]
    last_recorded: int


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    """Replace the file at one stroke. Raises RunError if the state is not fit to be stored."""
    state, arrays = _encode_snapshot(checkpoint.snapshot) if checkpoint.snapshot else (None, {})
    record = {
        "format": FORMAT,
        "plan": checkpoint.plan,
        "marks": {name: asdict(mark) for name, mark in checkpoint.marks.items()},
        "last_recorded": checkpoint.last_recorded,
        "state": state,
    }
    try:
        text = json.dumps(record)
    except (TypeError, ValueError) as error:
        raise RunError(f"cannot take a snapshot: {error}.") from None
    with whole_file(path) as partial, partial.open("wb") as file:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(_RECORD, text)
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        file.flush()
        os.fsync(file.fileno())


def read_checkpoint(path: Path) -> Checkpoint:
    """Open a checkpoint, refusing one that is damaged or from a later packhunt."""
    try:
        with zipfile.ZipFile(path) as archive:
            record = checked_format(json.loads(archive.read(_RECORD)), path, FORMAT)
            return Checkpoint(
                dict(record["plan"]),
                _decode_snapshot(record["state"], archive) if record["state"] else None,
                {name: FilePosition(**mark) for name, mark in record["marks"].items()},
                int(record["last_recorded"]),
            )
    except InputError:
        raise
    except (zipfile.BadZipFile, EOFError, OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"cannot resume: {path} is damaged ({error}). Start again with --force in place of "
            "--resume."
        ) from None


def _encode_snapshot(snapshot: Snapshot) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    world: dict[str, Any] = {}
    arrays: dict[str, np.ndarray] = {}
    for name, value in snapshot.world.items():
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            world[name] = {"array" if isinstance(value, np.ndarray) else "scalar": name}
            arrays[name] = np.asarray(value)
        elif isinstance(value, np.ndarray):
            raise RunError(f"cannot take a snapshot: world.{name} is a column of objects.")
        else:
            world[name] = {"value": value}
    if unfit := [name for owner, name in snapshot.fixtures if owner == "world"]:
        raise RunError(
            f"cannot take a snapshot: world.{unfit[0]} holds an object of a library's. Keep "
            "numbers, text, arrays, or collections of those there."
        )
    arrays |= {f"#{number}": array for number, array in enumerate(snapshot.arrays)}
    events = {
        key: list(map(Event.record, getattr(snapshot, key))) for key in ("applied", "pending")
    }
    state = {n: v for n, v in vars(snapshot).items() if n not in ("kept", "fixtures")}
    return state | events | {"world": world, "arrays": len(snapshot.arrays)}, arrays


def _decode_snapshot(state: dict[str, Any], archive: zipfile.ZipFile) -> Snapshot:
    def entry(stored: dict[str, Any]) -> Any:
        ((kind, content),) = stored.items()
        if kind == "value":
            return content
        with archive.open(f"{content}.npy") as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
        return array[()] if kind == "scalar" else array

    version, numbers, spare = state["random"]
    parts: dict[str, Any] = {
        key: tuple(Event(e["step"], e["set"], e["do"], e["with"]) for e in state[key])
        for key in ("applied", "pending")
    }
    parts["world"] = {name: entry(stored) for name, stored in state["world"].items()}
    parts["arrays"] = tuple(entry({"array": f"#{n}"}) for n in range(state.get("arrays", 0)))
    parts["random"] = (version, tuple(numbers), spare)
    return Snapshot(**state | parts)
