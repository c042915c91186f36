"""Runs jobs on a Dask `distributed` cluster."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from ...common.messages import InputError, RunError, say, shown
from .pools import WORKER_DIED, Pool

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2

_LOGS = [
    logging.getLogger(name)
    for name in ("distributed.client", "distributed.batched", "tornado.application")
]
"""Where a client notes the loss of its scheduler, as it listens, sends or fetches a result."""


class ClusterPool(Pool):
    """The workers of the scheduler at an address, or of a client, which is left open."""

    shares_workers = True

    def __init__(self, cluster: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a cluster needs Dask. Install it with: pip install distributed"
            ) from None
        self._killed = distributed.KilledWorker
        self._own = not isinstance(cluster, distributed.Client)
        # Given no address, a client would start a cluster that listens on every interface.
        if self._own and not (isinstance(cluster, str) and cluster.strip()):
            raise InputError(
                "cluster must be a scheduler's address, such as tcp://127.0.0.1:8786, or a Dask "
                f"client; found {shown(cluster)}."
            )
        try:
            self._client: Any = (
                distributed.Client(cluster.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
                if self._own
                else cluster
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {shown(cluster)}: {error}"
            ) from None
        if self._own:
            for log in _LOGS:
                log.addFilter(self._should_log)
        self._executor = self._client.get_executor(pure=False)
        self._threads: int | None = None
        self._counted = -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted > RECOUNT_SECONDS:  # workers come and go
            with self._explained():
                threads = sum(self._client.nthreads().values())
            if not threads and self._threads != 0:
                say("The cluster has no workers; waiting for one.")
            self._threads = threads
            self._counted = time.monotonic()
        # A second job for each thread hides the trip through the scheduler.
        return 2 * (self._threads or 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._explained():
            return self._executor.submit(function, *arguments)

    def collect(self, future: Future[Any]) -> Any:
        with self._explained():
            return WORKER_DIED if isinstance(future.exception(), self._killed) else future.result()

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._executor.shutdown(wait=False)
        if self._own:
            self._client.close()
            for log in _LOGS:
                log.removeFilter(self._should_log)

    def _should_log(self, record: logging.LogRecord) -> bool:
        """A client logs tracebacks as it loses its scheduler, which `_explained` reports."""
        return record.levelno == logging.WARNING and not record.exc_info

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            cause = f"{type(error).__name__}: {error}" if str(error) else "its runs were cancelled"
            raise RunError(
                f"the cluster failed ({cause}). Check that its scheduler "
                "is up, and that it and its workers have packhunt. The finished runs in the "
                "sweep's folder are safe."
            ) from None
