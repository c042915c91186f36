"""`reproduce`: redraws the papers' figures, and says claim by claim what holds."""

import hashlib
import importlib
import shutil
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiments.folders import claim_folder, locked, read_record, versions, write_record
from ..experiments.tables import write_csv
from ..scenarios.catalog import MODELS
from ..scenarios.disk import PathLike, write_text
from ..scenarios.options import whole_number
from ..viz.plots import save_figure
from ..worlds.messages import InputError, say, unknown
from .evidence import Claim, Exhibit, Finding
from .lab import Lab
from .page import page

FORMAT = 1
RECORD = "reproduce.json"
COLUMNS = ("model", "claim", "published", "measured", "tolerance", "verdict")
FURTHER_COLUMNS = ("reason", "source", "basis", "reference")


def reproduce(
    *models: str,
    out: PathLike,
    full: bool = False,
    workers: int | None = None,
    force: bool = False,
    progress: bool = True,
) -> pd.DataFrame:
    """Redraw the papers' figures and check their claims. Returns the table in `claims.csv`.

    Args:
        *models: Whose papers; by default all five.
        out: A folder for the figures, their data, `claims.csv` and `index.html`. If it holds this
            same reproduction unfinished, the work carries on.
        full: Use the papers' own sizes, which takes many times longer.
        workers: How many processes; by default one for each core.
        force: Start afresh, even if the folder holds other work.
        progress: Show progress.
    """
    for name in models:
        if name not in MODELS:
            raise unknown("model", name, MODELS)
    chosen = [name for name in MODELS if name in models or not models]
    workers = None if workers is None else whole_number("workers", workers, 1, 1024)
    plan = {"models": chosen, "full": full, "versions": versions(), "code": _code_hash()}
    folder = Path(out).expanduser()
    resuming = not force and _unfinished(folder, plan)
    claim_folder(folder, force or resuming)

    with locked(folder):
        jobs = folder / "jobs.partial"
        if not resuming:
            shutil.rmtree(jobs, ignore_errors=True)
        jobs.mkdir(exist_ok=True)
        write_record(folder / RECORD, {"format": FORMAT, "finished": False} | plan)
        lab, found = Lab(full, jobs, workers, progress), {}
        for name in chosen:
            if progress:
                say(f"Reproducing {name} ({chosen.index(name) + 1} of {len(chosen)}).")
            found[name] = [_saved(finding, name, folder) for finding in findings(name, lab)]
        claims = claims_table(found)
        write_csv(claims, folder / "claims.csv")
        write_text(folder / "index.html", page(found, folder, full))
        write_record(folder / RECORD, {"format": FORMAT, "finished": True} | plan)
        shutil.rmtree(jobs)
    return claims


def findings(model: str, lab: Lab) -> Iterable[Finding]:
    """One paper's figures and claims."""
    return importlib.import_module(f".{model}", __package__).findings(lab)


def claims_table(found: dict[str, list[Finding]]) -> pd.DataFrame:
    """A row for each claim."""
    rows = [
        asdict(claim)
        | {"model": model, "verdict": claim.verdict}
        | {"reason": claim.reason if claim.verdict == "differs" else ""}
        for model, items in found.items()
        for claim in items
        if isinstance(claim, Claim)
    ]
    return pd.DataFrame(rows, columns=pd.Index([*COLUMNS, *FURTHER_COLUMNS]))


def _saved(finding: Finding, model: str, folder: Path) -> Finding:
    if isinstance(finding, Exhibit):
        save_figure(finding.figure, folder / f"{model}-{finding.name}.png")
        write_csv(finding.data, folder / f"{model}-{finding.name}.csv")
    return finding


def _unfinished(folder: Path, plan: dict[str, Any]) -> bool:
    """Whether the folder holds this reproduction, begun and not finished."""
    if not (folder / RECORD).is_file():
        return False
    record = read_record(folder / RECORD, FORMAT)
    advice = "Choose another folder, or give --force to start afresh."
    if record.get("finished"):
        raise InputError(f"{folder} holds a finished reproduction. {advice}")
    for key, value in plan.items():
        if record.get(key) != value:
            detail = "" if key == "code" else f" ({record.get(key)}, not {value})"
            raise InputError(f"the reproduction in {folder} differs in its {key}{detail}. {advice}")
    return True


def _code_hash() -> str:
    """A hash of the code that measures, so that a resume never mixes old results with new."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for folder in ("agents", "papers", "scenarios", "theory", "worlds"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
