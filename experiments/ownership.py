"""Which files in a result folder are packhunt's to replace, and replacing them all or not at all.

A record lists the files that were written with it, each with its hash. Only a file that still has
that hash is ever removed. New files gather in `incoming.partial`, and the old ones wait in
`outgoing.partial` until every new one is in place.
"""

import hashlib
import re
import shutil
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..common.disk import free_name, read_text, same_file
from ..common.messages import InputError, say
from ..common.write_errors import with_retries
from .folders import INCOMING, MARKERS, OUTGOING, NewerFormatError, read_record, write_record

SCENARIO = "scenario.toml"

FileHash = dict[str, Any]
"""A file's `sha256` and, for a table, its `rows`."""

_RESULT_FILE_NAME = re.compile(r"(series/)?\w[\w.-]*")


def file_hash(path: Path) -> FileHash:
    """What a record notes of a file."""
    digest = hashlib.sha256()
    lines = 0
    quoted = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            digest.update(block)
            parts = block.split(b'"')  # a line break inside quotes does not end a row
            lines += sum(part.count(b"\n") for part in parts[quoted::2])
            quoted = (quoted + len(parts) - 1) % 2
    is_table = path.name.removesuffix(".partial").endswith(".csv")
    if is_table:
        return {"sha256": digest.hexdigest(), "rows": lines - 1}
    return {"sha256": digest.hexdigest()}


def listed_files(record: Mapping[str, Any]) -> dict[str, FileHash | None]:
    """The files that a record lists. None stands for one whose hash was never noted."""
    files = record.get("files")
    if not isinstance(files, dict):
        return {}
    return {
        name: entry if isinstance(entry, dict) else None
        for name, entry in files.items()
        if _RESULT_FILE_NAME.fullmatch(name)
    }


def record_file(folder: Path, name: str) -> Path:
    """Where a folder's record is: it waits outside while files are being replaced."""
    waiting = folder / OUTGOING / name
    return waiting if waiting.exists() and not (folder / name).exists() else folder / name


class ManagedFiles:
    """What packhunt has written in a locked folder.

    Args:
        kind: `run`, `sweep` or `reproduction`.
        newest_format: The newest format of that kind's record that can be read.
        implied: The files of a record that lists none, as those of release 0.1.0 do. For a
            damaged record it is given an empty one.
        inputs: The files that the command has read.
    """

    def __init__(
        self,
        folder: Path,
        kind: str,
        newest_format: int,
        implied: Callable[[Path, dict[str, Any]], Mapping[str, FileHash | None]],
        inputs: Iterable[str | Path] = (),
    ) -> None:
        self.folder, self.record = folder, MARKERS[kind][0]
        self.inputs = [path for path in map(Path, inputs) if path.exists()]
        self.known: dict[str, list[FileHash | None]] = {}
        """Each file's fingerprints. A kill in mid-replacement leaves two records that count."""
        self._damaged = False
        for file in (folder / place / self.record for place in ("", OUTGOING, INCOMING)):
            if not file.is_file():
                continue
            try:
                record = read_record(file, newest_format)
                files = listed_files(record) if "files" in record else implied(folder, record)
            except NewerFormatError:
                raise
            except (ValueError, LookupError, TypeError):
                files = dict.fromkeys(implied(folder, {}))
                if file.parent == folder:
                    self._damaged = True
            for name, entry in files.items():
                self.known.setdefault(name, []).append(entry)

    def check(self, names: Iterable[str], scenario: str = "", *, begun: bool = False) -> None:
        """Refuse to write these files over an input, or over a file of the user's.

        An input that says the same as the new `scenario` can stay where it is. So can that of work
        that was `begun` here before, which has been compared with it.
        """
        for name in names:
            path = self.folder / name
            if self._is_input(name):
                if not (name == SCENARIO and (begun or _same_scenario(path, scenario))):
                    raise InputError(
                        f"{path} is this command's own input, and the result would replace it. "
                        "Choose another folder, or work from a copy of that file."
                    )
            elif path.is_dir() or (path.exists() and name not in self.known and not begun):
                raise InputError(
                    f"{path} was not written by packhunt, and the result would replace it. "
                    "Move or rename it, or choose another folder."
                )

    def edited(self, name: str) -> bool:
        """Whether a file is known to have changed since it was written."""
        hashes = list(filter(None, self.known.get(name, ())))
        path = self.folder / name
        return bool(hashes) and path.is_file() and file_hash(path) not in hashes

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Make the folder in which new files wait for `replace`, and remove it afterwards."""
        incoming = self.folder / INCOMING
        incoming.mkdir(exist_ok=True)
        try:
            yield incoming
        finally:
            shutil.rmtree(incoming, ignore_errors=True)

    def replace(
        self,
        new: Mapping[str, Path],
        record: Mapping[str, Any],
        *,
        afresh: bool,
        staying: Collection[str] = (),
    ) -> dict[str, FileHash | None]:
        """Within `staging`, put new files and their record in place of what was written before.

        Args:
            new: Where each new file waits, by the name that it is to have.
            afresh: Write a file again though it is what it was. Otherwise the user's edits to
                such a file stay in place.
            staying: Earlier files that remain part of the result.

        Returns:
            The files that the new record lists.
        """
        folder = self.folder
        waiting = folder / INCOMING / self.record
        files = {name: self.known[name][0] for name in staying if name in self.known}
        files |= {name: file_hash(path) for name, path in new.items()}
        write_record(waiting, {**record, "files": dict(sorted(files.items()))})

        leaving, coming, notices = [], [], []
        for name in [self.record, *new, *(n for n in self.known if n not in files)]:
            path = folder / name
            hashes = self.known.get(name, [])
            if path.is_file():
                found = file_hash(path)
                if found == files.get(name) or self._is_input(name):
                    continue
                if name in new and files[name] in hashes and not afresh:
                    notices.append(
                        f"{path} has been edited, and is left as it is. --force would write it "
                        "again, and keep yours under another name."
                    )
                    continue
                if found in hashes or (name == self.record and not self._damaged):
                    leaving.append((path, folder / OUTGOING / name))
                else:
                    kept = free_name(path.with_stem(f"{path.stem}-kept"))
                    leaving.append((path, kept))
                    how = "has been edited" if any(hashes) else "may hold edits of yours"
                    notices.append(f"{path} {how}, so it is kept as {kept.name}.")
            if name in new:
                coming.append((new[name], path))
        self.move([*leaving, *coming, (waiting, folder / self.record)])
        self.known = {name: [entry] for name, entry in files.items()}
        self._damaged = False
        shutil.rmtree(folder / OUTGOING, ignore_errors=True)
        for path in new.values():  # those that were not needed
            with suppress(OSError):
                path.unlink()
        for notice in notices:
            say(notice)
        return files

    def move(self, moves: Iterable[tuple[Path, Path]]) -> None:
        """Rename files. If one cannot be, the others go back to where they were."""
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                with_retries(source.replace, target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                with_retries(target.replace, source)
            for empty in (self.folder / OUTGOING / "series", self.folder / OUTGOING):
                with suppress(OSError):
                    empty.rmdir()
            raise

    def _is_input(self, name: str) -> bool:
        path = self.folder / name
        return any(same_file(path, given) for given in self.inputs)


def unlisted_files(folder: Path, names: Iterable[str]) -> dict[str, FileHash | None]:
    """Fingerprints for files that no record lists. Only pictures and series count as unedited."""
    return {
        name: file_hash(folder / name) if name.endswith(".png") or "/" in name else None
        for name in names
        if (folder / name).is_file()
    }


def _same_scenario(path: Path, text: str) -> bool:
    try:
        there, here = tomllib.loads(read_text(path, megabytes=20)), tomllib.loads(text)
    except ValueError:
        return False
    return there | {"rules": None} == here | {"rules": None}
