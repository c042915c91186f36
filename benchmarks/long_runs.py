"""What it costs to write a run as it goes: its tracks, its checkpoints and its memory."""

import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

from timing import Figure, best_times, report

# isort: split
import mesa

import packhunt
from packhunt.experiments.runs.checkpoints import Checkpoint, write_checkpoint

HUNT = {"wolves": 20, "tiring": False, "seed": 1}


def _tracking(folder: Path, steps: int = 3000) -> Figure:
    """Both run compiled. Ours is timed net of the pictures and metrics, which Mesa's side lacks."""

    def ours() -> None:
        packhunt.run("hunt", steps=steps, track=True, progress=False, **HUNT).save(
            folder / "ours", force=True
        )

    def with_mesa() -> None:
        model = packhunt.build("hunt", **HUNT)
        collector = mesa.DataCollector(
            agent_reporters={
                f"{name}_{axis}": lambda agent, name=name, axis=axis: getattr(agent, name)[axis]
                for name in ("position", "velocity", "force")
                for axis in (0, 1)
            }
        )
        collector.collect(model)
        for _ in range(steps):
            model.advance(1)
            collector.collect(model)
        collector.get_agent_vars_dataframe().to_csv(folder / "mesa.csv")

    def pictures() -> None:
        packhunt.run("hunt", steps=steps, progress=False, **HUNT).save(folder / "bare", force=True)

    tracked, collected, untracked = best_times(ours, with_mesa, pictures, rounds=2)
    name = "--track, 21 animals: beside Mesa's DataCollector and to_csv"
    return Figure(name, collected / (tracked - untracked), "times as fast", at_least=1)


def _checkpoint(folder: Path) -> Figure:
    model = packhunt.build("lattice", size=1000, seed=1)
    stored, stepped = best_times(
        lambda: write_checkpoint(folder / "c.npz", Checkpoint({}, model.snapshot(), {}, 0)),
        lambda: model.advance(1),
        rounds=3,
    )
    return Figure("A checkpoint of a lattice of a million sites", stored / stepped, "steps' time")


def _peak_memory(folder: Path, steps: int) -> int:
    tracemalloc.start()
    options = HUNT | {"wolves": 3}
    packhunt.run("hunt", steps=steps, out=folder / str(steps), progress=False, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield _tracking(folder)
        yield _checkpoint(folder)
        growth = _peak_memory(folder, 600_000) / _peak_memory(folder, 150_000)
        yield Figure("Peak memory of run --out, at four times the rows", growth, "×", at_most=1.5)


if __name__ == "__main__":
    sys.exit(report(figures()))
