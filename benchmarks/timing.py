"""What the benchmarks share: timing that survives a busy machine, and a table of targets."""

import ctypes
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # every contender gets one core


@dataclass(frozen=True)
class Figure:
    """A measurement, and the bound that it should keep to if it has one."""

    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        """Whether it keeps to its bounds."""
        low, high = self.at_least, self.at_most
        return (low is None or self.value >= low) and (high is None or self.value <= high)


def best_times(
    *contenders: Callable[[], object],
    rounds: int = 5,
    clock: Callable[[], float] = time.process_time,
    between: Callable[[], object] = lambda: None,
) -> list[float]:
    """Each contender's shortest time in seconds. They take turns, after a call each to warm up."""
    best = [float("inf")] * len(contenders)
    for turn in range(rounds + 1):
        for index, contender in enumerate(contenders):
            between()
            began = clock()
            contender()
            if turn:
                best[index] = min(best[index], clock() - began)
    return best


@cache
def built_from_c(file: str) -> ctypes.CDLL | None:
    """A baseline in this folder, built for this processor; or None with no C compiler."""
    if (compiler := shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")) is None:
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, built = Path(__file__).with_name(file), f"{folder}/plain.so"
        command = [compiler, "-O3", "-shared", "-fPIC", "-o", built, source, "-lm"]
        if subprocess.run([*command, "-march=native"], capture_output=True).returncode:
            subprocess.run(command, check=True)
        return ctypes.CDLL(built)


def report(figures: Iterable[Figure]) -> int:
    """Print figures as they come. Returns an exit code: 1 if a target was missed."""
    missed = False
    for figure in figures:
        bounds = (("at least", figure.at_least), ("at most", figure.at_most))
        target = " and ".join(f"{word} {bound:,g}" for word, bound in bounds if bound is not None)
        verdict = f"{'met' if figure.met else 'MISSED'}: {target}" if target else ""
        value = f"{figure.value:,.0f}" if abs(figure.value) >= 1000 else f"{figure.value:.3g}"
        print(f"{figure.name:<62} {value:>11} {figure.unit:<12} {verdict}".rstrip(), flush=True)
        missed |= not figure.met
    return int(missed)
