"""Finished jobs in an SQLite file, which one process at a time may hold."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...common.messages import InputError, RunError

FORMAT = 1


def canonical_json(value: Any) -> str:
    """JSON that is the same for equal values, whatever the order of their keys."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=_plain)


def exact_json(value: Any) -> str:
    """JSON that keeps every digit, NaN, and the order of keys."""
    return json.dumps(value, separators=(",", ":"), default=_plain)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be stored as JSON")


class JobStore:
    """The results of finished jobs, as text by key. Each survives a crash once `put` returns.

    The file's lock is held until `close`, and the system frees it if the process is killed.
    Without a path, the texts stay in memory.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        with self._explained():
            self._db = sqlite3.connect(path or ":memory:", timeout=0.2, isolation_level=None)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def _prepare(self) -> None:
        # Under an exclusive lock the log needs no shared memory, which network disks lack.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        (found,) = self._db.execute("PRAGMA user_version").fetchone()
        if found > FORMAT:
            raise InputError(
                f"{self.path} has format {found}, and this packhunt reads up to {FORMAT}. "
                "Upgrade packhunt to open it."
            )
        self._db.executescript("""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = NORMAL;
            BEGIN EXCLUSIVE;
            CREATE TABLE IF NOT EXISTS jobs (key TEXT PRIMARY KEY, result TEXT NOT NULL);
            COMMIT;
        """)
        if not found:
            self._db.execute(f"PRAGMA user_version = {FORMAT}")

    def get(self, key: str) -> str | None:
        """The text under `key`, if there is one."""
        with self._explained():
            row = self._db.execute("SELECT result FROM jobs WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    def put(self, key: str, text: str) -> None:
        """Keep a text, in place of any under the same key."""
        with self._explained():
            self._db.execute("INSERT OR REPLACE INTO jobs VALUES (?, ?)", (key, text))

    def rename(self, renamed: Callable[[str], str]) -> None:
        """Put every text under the key that `renamed` makes of its own."""
        with self._explained():
            self._db.create_function("renamed", 1, renamed)
            self._db.execute("UPDATE OR REPLACE jobs SET key = renamed(key)")

    def forget(self, prefix: str, *, others: bool = False) -> None:
        """Drop the texts whose keys start so, or else all the `others`."""
        with self._explained():
            self._db.execute(
                "DELETE FROM jobs WHERE (substr(key, 1, ?) = ?) != ?", (len(prefix), prefix, others)
            )

    def close(self) -> None:
        """Let go of the file."""
        self._db.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "")
            folder = self.path.parent if self.path else None
            if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise InputError(
                    f"another sweep is running in {folder}. Wait for it, or choose another folder."
                ) from None
            if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                raise InputError(
                    f"{self.path} is damaged ({error}). Delete it, and its runs are done again."
                ) from None
            raise RunError(
                f"cannot write to {self.path}: {error}. The finished runs are safe; once there "
                "is room on the disk, the same command carries on."
            ) from None
