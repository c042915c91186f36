"""`reproduce`: redraws the papers' figures, and says claim by claim what holds."""

import hashlib
import importlib
import re
import shutil
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ..common.disk import PathLike, write_text
from ..common.messages import InputError, say, unknown
from ..common.write_errors import writing_to
from ..experiments.folders import claim_folder, locked, read_record, versions
from ..experiments.identity import environment_changes
from ..experiments.ownership import ManagedFiles, record_file, unlisted_files
from ..experiments.tables.csv_files import write_csv
from ..experiments.workers.jobs import checked_workers, rename_jobs
from ..scenarios.catalog import MODELS, PAPERS
from ..viz.figures.plots import save_figure
from .evidence import Claim, Finding, PaperFigure
from .job_runner import JobRunner
from .scorecard import scorecard_html

FORMAT = 1
RECORD, JOBS = "reproduce.json", "jobs.partial"
FILES = ("claims.csv", "index.html")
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
        *models: Whose papers; by default all five. `pursuit` must be asked for by name.
        out: A folder for the figures, their data, `claims.csv` and `index.html`. If it holds this
            same reproduction unfinished, the work carries on.
        full: Use the papers' own sizes, which takes many times longer.
        workers: How many processes; by default one for each core.
        force: Start afresh, in place of another reproduction or beside other files.
        progress: Show progress.
    """
    for name in models:
        if name not in MODELS:
            raise unknown("model", name, MODELS)
    chosen = [name for name in MODELS if name in (models or PAPERS)]
    workers = checked_workers(workers)
    plan = {"models": chosen, "full": full, "versions": versions(), "code": _code_hash()}
    folder = Path(out).expanduser()
    resuming = not force and _unfinished(folder, plan)
    claim_folder(folder, "reproduction", force or resuming)

    jobs = folder / JOBS
    advice = "give the same command without --force" if force else "give the same command"
    with locked(folder), writing_to(folder, advice):
        own = ManagedFiles(folder, "reproduction", FORMAT, _implied_files)
        own.check(FILES, begun=resuming)
        if not resuming:
            shutil.rmtree(jobs, ignore_errors=True)
        jobs.mkdir(exist_ok=True)
        with own.staging():  # an earlier reproduction's files stay until these are all made
            record = {"format": FORMAT, "finished": False} | plan
            own.replace({}, record, afresh=True, staying=own.known)
        with own.staging() as incoming:
            runner = JobRunner(full, jobs, workers, progress)
            found = {}
            for name in chosen:
                if progress:
                    say(f"Reproducing {name} ({chosen.index(name) + 1} of {len(chosen)}).")
                found[name] = [
                    _saved(finding, name, incoming) for finding in findings(name, runner)
                ]
            claims = claims_table(found)
            write_csv(claims, incoming / "claims.csv")
            write_text(incoming / "index.html", scorecard_html(found, incoming, full))
            new = {file.name: file for file in incoming.iterdir() if file.name != RECORD}
            own.replace(new, record | {"finished": True}, afresh=True)
        shutil.rmtree(jobs, ignore_errors=True)
    return claims


def _implied_files(folder: Path, record: dict[str, Any]) -> dict[str, Any]:
    """The files of a record that lists none. Each figure was written with a table of its data."""
    pictures = (
        file for model in record.get("models", ()) for file in folder.glob(f"{model}-*.png")
    )
    stems = [file.stem for file in pictures if file.with_suffix(".csv").exists()]
    return unlisted_files(
        folder, [*FILES, *(stem + end for stem in stems for end in (".png", ".csv"))]
    )


def findings(model: str, runner: JobRunner) -> Iterable[Finding]:
    """One paper's figures and claims."""
    return importlib.import_module(f".{model}.findings", __package__).findings(runner)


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
    if isinstance(finding, PaperFigure):
        save_figure(finding.figure, folder / f"{model}-{finding.name}.png")
        write_csv(finding.data, folder / f"{model}-{finding.name}.csv")
    return finding


def _unfinished(folder: Path, plan: dict[str, Any]) -> bool:
    """Whether the folder holds this reproduction, begun and not finished."""
    if not (file := record_file(folder, RECORD)).is_file():
        return False
    record = read_record(file, FORMAT)
    advice = "Choose another folder, or give --force to start afresh."
    if record.get("finished"):
        raise InputError(f"{folder} holds a finished reproduction. {advice}")
    began = record.get("versions", {}).get("packhunt")
    keys = ["models", "full"]
    if began == plan["versions"]["packhunt"]:  # every release changes the code
        keys.append("code")
    for key in keys:
        if record.get(key) != plan[key]:
            detail = "" if key == "code" else f" ({record.get(key)}, not {plan[key]})"
            raise InputError(f"the reproduction in {folder} differs in its {key}{detail}. {advice}")
    for then, now in environment_changes(record, plan):
        say(f"The stored measurements were made with {then}, and this is {now}.")
    if began == "0.1.0":
        rename_jobs(folder / JOBS, _renamed_job_key)
    return True


def _renamed_job_key(key: str) -> str:
    """Release 0.1.0 had `papers.NAME` and `papers.NAME_part` where there is now a folder."""
    return re.sub(
        r"^packhunt\.papers\.([a-z]+)(?:_(\w+))?\.(?=\w+\[)",
        lambda found: f"packhunt.papers.{found[1]}.{found[2] or 'findings'}.",
        key,
    )


def _code_hash() -> str:
    """A hash of the code that measures, so that a resume notices an edit."""
    root = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for folder in ("agents", "common", "compiler", "engine", "papers", "scenarios", "worlds"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
