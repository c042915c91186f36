"""The state of `learners`: predators on a grid, and the stocks of big and small prey."""

import math

import numpy as np
from numpy.random import Generator

from ...common.metrics import Metric
from ..state import World
from ..tables import Table

NOTHING, SMALL_PREY, BIG_PREY = 0, 1, 2
"""What a predator caught. Only a cooperator without a partner catches nothing."""

METRICS = (
    Metric("cooperators", "The share of predators born as cooperators (p)"),
    Metric("big_prey", "Big prey as a share of its carrying capacity (r_b)"),
    Metric("small_prey", "Small prey as a share of its carrying capacity (r_s)"),
    Metric("mutants", "The share of predators that are mutants (x)"),
    Metric(
        "mean_fitness", "Mean fitness in the last hunt (W); at step 0, as expected in the first"
    ),
)


def grid_shape(predators: int) -> tuple[int, int]:
    """The width and height of the squarest grid with a cell for each predator."""
    width = math.isqrt(predators - 1) + 1
    return width, -(-predators // width)


def scattered(share: float, count: int, rng: Generator) -> np.ndarray:
    """A mask with that share of its entries set, to the nearest one, in random places."""
    return rng.permutation(np.arange(count) < round(share * count))


def rows_around(adjacent: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each predator, the rows of the others on the `adjacent` cells in order, and how many.

    A cell may be spare, and on a tiny torus one cell lies two ways.
    """
    rows = np.sort(adjacent[:count], axis=1)
    void = (rows < 0) | (rows >= count) | (rows == np.arange(count)[:, np.newaxis])
    void[:, 1:] |= rows[:, 1:] == rows[:, :-1]
    rows[void] = count
    rows.sort(axis=1)
    return rows, (~void).sum(axis=1, dtype=np.int32)


class Habitat(World):
    """Row r of `learners` is on cell divmod(r, height), so any spare cells come last.

    Between steps, `cooperative`, `mutant` and `parent_row` are those of a cell's newborn. The other
    columns tell how the generation before it fared on that cell.
    """

    def __init__(self, cooperative: np.ndarray, mutant: np.ndarray) -> None:
        super().__init__()
        count = len(cooperative)
        rows = np.arange(count, dtype=np.int32)
        self.learners = Table(
            count=count,
            cooperative=cooperative,
            mutant=mutant,
            raised_cooperative=cooperative,
            teacher_row=rows,
            catch=np.full(count, NOTHING, np.uint8),
            fitness=np.ones(count),
            parent_row=rows,
        )
        self.big_prey = 1.0
        self.small_prey = 1.0
        self.mean_fitness = 1.0

    @property
    def shape(self) -> tuple[int, int]:
        """The grid's width and height."""
        return grid_shape(len(self.learners))

    def shares(self) -> tuple[float, float, float, float]:
        """The paper's u_c, u_s, x_c and x_s: cooperative and solitary residents, then mutants."""
        table, count = self.learners, len(self.learners)
        cooperators, mutants, both = (
            int(np.count_nonzero(mask))
            for mask in (table.cooperative, table.mutant, table.cooperative & table.mutant)
        )
        neither = count - cooperators - mutants + both
        return (cooperators - both) / count, neither / count, both / count, (mutants - both) / count

    def rows_within(self, x: float, y: float, radius: float) -> np.ndarray:
        """The predators on cell (x, y) and on those within `radius` of it. The edges stop it."""
        width, height = self.shape
        reach = math.floor(radius)
        x, y = round(x), round(y)
        across = np.arange(max(x - reach, 0), min(x + reach + 1, width))[:, np.newaxis]
        up = np.arange(max(y - reach, 0), min(y + reach + 1, height))
        rows = (across * height + up)[(across - x) ** 2 + (up - y) ** 2 <= radius * radius]
        return rows[rows < len(self.learners)]

    def non_finite(self) -> str | None:
        """Any fitness that is not finite shows in the mean, which spares a pass over them all."""
        names = ("big_prey", "small_prey", "mean_fitness")
        return next((name for name in names if not math.isfinite(getattr(self, name))), None)
