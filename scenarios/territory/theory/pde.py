"""The paper's equations in time, for any number of packs on a line or a plane (eqs. 1 to 6).

    ∂uᵢ/∂t = ∇·(d·∇uᵢ − c·qᵢ·uᵢ·eᵢ)        ∂pᵢ/∂t = G∗[uᵢ·(l + m·qᵢ/(1 + qᵢ/q_sat))] − f·pᵢ

Here qᵢ is the scent of the other packs, eᵢ points at the den, and G is the footprint of a mark.

Fluxes are Scharfetter and Gummel's, which are exact for a steady drift between two cells. Wolves
only ever pass from cell to cell, so mass is conserved, and with a time step of 0.9 over the largest
rate of outflow no cell goes negative. That step shrinks with the square of the cell, so the method
is of second order. Scent changes slowly, so it and the rates are renewed once in several steps.
"""

import math

import numpy as np
from scipy.special import exprel

from ....agents.territory.ranger import deer_after_spring, faded, marking_rate, surviving_deer
from ....common.kernels import kernel
from ....common.messages import RunError
from ....worlds.territory.parameters import TerritoryParameters
from ....worlds.territory.state import cell_centres, footprint, grid_shape

RENEWAL = 20
"""Rates are renewed after at most this many of the steps that diffusion alone would allow."""

RENEWAL_WORK = 80
"""A renewal costs about as much as this many steps."""


@kernel
def the_wolves_flow(wolves: np.ndarray, rates: np.ndarray, dt: float, steps: int) -> None:
    """Explicit steps on flattened cells. `rates[pack]` holds outflows east, west, north, south."""
    packs, across, deep = wolves.shape
    count = across * deep
    now, then = np.zeros(count + 2 * deep), np.zeros(count + 2 * deep)  # with empty margins
    weights = np.zeros((5, count + 2 * deep))
    for pack in range(packs):
        field, outflow = wolves[pack].reshape(count), rates[pack].reshape(4, count)
        for cell in range(count):
            now[deep + cell], stays = field[cell], 1.0
            for way in range(4):
                weights[way, deep + cell] = dt * outflow[way, cell]
                stays -= dt * outflow[way, cell]
            weights[4, deep + cell] = stays
        east, west, stay = weights[0], weights[1, 2 * deep :], weights[4, deep:]
        north, south = weights[2, deep - 1 :], weights[3, deep + 1 :]
        for _ in range(steps):
            here, below, above, right = (
                now[deep:],
                now[deep - 1 :],
                now[deep + 1 :],
                now[2 * deep :],
            )
            new = then[deep:]
            for i in range(count):
                sideways = east[i] * now[i] + west[i] * right[i]
                new[i] = stay[i] * here[i] + sideways + north[i] * below[i] + south[i] * above[i]
            now, then = then, now
        for cell in range(count):
            field[cell] = now[deep + cell]


class PdeSolver:
    """Densities in place of wolves, from the agents' start: at the dens, no scent, deer at K.

    Attributes:
        parameters: May be replaced between calls of `advance`, as far as they are live.
        wolves, scent: Indexed [pack, x, y].
        deer: Indexed [x, y].
        time: In years.
        work: Cells updated so far.
    """

    def __init__(self, p: TerritoryParameters) -> None:
        self.parameters, self.time, self.work = p, 0.0, 0
        self.pitch = p.size / p.cells
        shape = grid_shape(p)
        self.scent = np.zeros((p.packs, *shape))
        self.deer = np.full(shape, p.deer_capacity)
        # Each pack is shared between the cells about its den, so that a symmetric start stays so.
        offsets = cell_centres(p) - p.den_places[:, np.newaxis, np.newaxis]
        near = (1 - np.abs(offsets) / self.pitch).clip(0).prod(axis=-1)
        self.wolves = near / near.mean(axis=(1, 2), keepdims=True) * p.wolf_density / p.packs
        self._rates = np.zeros((p.packs, 4, *shape))
        self._prepared: TerritoryParameters | None = None

    def advance(self, years: float, most_work: float = math.inf) -> None:
        """Go on for so long, or until `work` passes `most_work`."""
        p, end = self.parameters, self.time + years
        longest = RENEWAL * self.pitch**2 / (2 * p.axes * p.diffusion)
        self._prepare()
        while self.time < end - 1e-12 and self.work < most_work:
            spring = math.floor(self.time + 1e-9) + 1
            foreign = (self.scent.sum(axis=0) - self.scent).clip(0)
            dt = 0.9 / self._renew_rates(foreign)
            slow = 0.25 / max(p.scent_decay, self._fastest_feedback(foreign))
            span = min(longest, slow, 1000 * dt, min(end, spring) - self.time)
            steps = math.ceil(span / dt)
            the_wolves_flow(self.wolves, self._rates, span / steps, steps)

            marks = self.wolves * marking_rate(foreign, p.marking, p.overmarking, p.saturation)
            self.scent = faded(self.scent + span * self.spread(marks), p.scent_decay, span)
            hunters = self.spread(self.wolves.sum(axis=0))
            self.deer = surviving_deer(self.deer, hunters, p.predation, span)
            self.time += span
            self.work += (RENEWAL_WORK + steps) * max(self.wolves.size, 2000)
            if self.time > spring - 1e-9:
                self.deer = deer_after_spring(self.deer, p.deer_growth, p.deer_capacity)
            if self.scent.max() > p.runaway_scent:
                raise RunError(
                    f"runaway scent: it passes {p.runaway_scent:,.0f} in year {self.time:.3g}, "
                    "because saturation is off and overmarking outruns scent_decay."
                )

    def spread(self, field: np.ndarray) -> np.ndarray:
        """A field blurred by the footprint of a mark."""
        self._prepare()
        if not self.parameters.mark_width:
            return field
        blurred = self._blur.T @ field
        return blurred @ self._blur if field.shape[-1] > 1 else blurred

    def _prepare(self) -> None:
        p = self.parameters
        if p is self._prepared:
            return
        self._prepared = p
        self._blur = np.zeros((p.cells, p.cells))
        for cell, shares in enumerate(self._blur):
            footprint((cell + 0.5) * self.pitch, p.mark_width, self.pitch, p.cells, shares)
        # The mean of e between two centres is the fall in the distance to the den, over the pitch.
        offsets = cell_centres(p) - p.den_places[:, np.newaxis, np.newaxis]
        distance = np.linalg.norm(offsets, axis=-1)
        self._pull = [-np.diff(distance, axis=a) * p.homing / (2 * p.diffusion) for a in (1, 2)]

    def _fastest_feedback(self, foreign: np.ndarray) -> float:
        """About the greatest rate at which the packs in one cell raise each other's scent."""
        p = self.parameters
        gains = p.overmarking * self.wolves / (1 + foreign / p.saturation) ** 2
        greatest = gains.max(axis=0)
        return math.sqrt((greatest * (gains.sum(axis=0) - greatest)).max())

    def upstream_share(self, peclet: np.ndarray) -> np.ndarray:
        """The share of diffusion that gets through against a drift: x/(eˣ − 1), never below 0."""
        return 1 / exprel(peclet)

    def _renew_rates(self, foreign: np.ndarray) -> float:
        """Work out each cell's rates of outflow, and return the largest sum of them."""
        rates, hop = self._rates, self.parameters.diffusion / self.pitch**2
        for axis, (low, high) in enumerate(_SIDES[: self.parameters.axes]):
            peclet = self._pull[axis] * (foreign[low] + foreign[high])
            against = hop * self.upstream_share(np.abs(peclet))
            rates[:, 2 * axis][low] = against + hop * peclet.clip(0)
            rates[:, 2 * axis + 1][high] = against - hop * peclet.clip(None, 0)
        return float(rates.sum(axis=1).max())


_SIDES = ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:, :, :-1], np.s_[:, :, 1:]))
"""The cells before and after each face, along x and along y."""
