"""The colours that users give their agents, through an attribute called `color`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...agents.base.columns import column_behind
from ...common.messages import InputError, say, shown
from ...engine.isolated_random import DRAWING, isolated_random
from ...engine.model import Model
from ...engine.populations.population import Population
from .legend import LegendKey
from .style import Colour

COLOUR_ATTRIBUTES = ("color", "colour")
MOST_KEYS = 4


def colour_from(given: Any) -> Colour:
    """A name or code as matplotlib reads it, or red, green and blue up to 1.0 or up to 255."""
    if isinstance(given, str):
        return _colour(given)
    parts = np.ravel(given)
    kind = parts.dtype.kind if len(parts) == 3 else ""
    in_bytes = kind in ("i", "u") or (kind == "f" and parts.max() > 1)
    return _colour(tuple(parts.tolist()), in_bytes)


@lru_cache(maxsize=4096)
def _colour(given: Any, in_bytes: bool = False) -> Colour:
    from matplotlib.colors import to_rgb

    scaled = tuple(part / 255 for part in given) if in_bytes else given
    try:
        red, green, blue = (round(255 * part) for part in to_rgb(scaled))
    except (ValueError, TypeError):
        raise InputError(
            f"a color must be like 'red', '#0072b2' or (0, 114, 178); found {shown(given)}."
        ) from None
    return red, green, blue


@dataclass(frozen=True)
class AgentColours:
    """The colours that some agents have of their own. Each array has a row for every agent."""

    rgb: np.ndarray
    given: np.ndarray
    """Which of them have one."""

    def at(self, row: int) -> Colour | None:
        """One agent's colour, or None if it has none."""
        red, green, blue = self.rgb[row].tolist()
        return (red, green, blue) if self.given[row] else None

    def over(self, usual: Any) -> np.ndarray:
        """RGB bytes for every agent, with the usual colours where it has none."""
        return np.where(self.given[:, np.newaxis], self.rgb, usual).astype(np.uint8)

    def __getitem__(self, rows: Any) -> "AgentColours":
        return AgentColours(self.rgb[rows], self.given[rows])


class AgentColourReader:
    """Reads the agents' `color`, once for each state of a run.

    A colour that is a class attribute or a column is read without building the agents.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._state: object = None
        self._read: dict[str, AgentColours | None] = {}
        self._words: dict[Colour, str] = {}
        self._complained = False

    def of(self, population: str) -> AgentColours | None:
        """The colours of a table's rows, or None if no agent there has one."""
        model = self.model
        state = model.steps_done, len(model.applied), model.applied[-1:]
        if state != self._state:
            self._state, self._read = state, {}
        if population not in self._read:
            self._read[population] = self._table(model.roster.populations[population])
        return self._read[population]

    def of_agents(self, agents: Sequence[Any]) -> AgentColours | None:
        """The colours of any agents. An error in a property is the user's to see."""
        for name in COLOUR_ATTRIBUTES:
            if any(hasattr(kind, name) for kind in set(map(type, agents))):
                with isolated_random(self.model, DRAWING):
                    values = [
                        getattr(a, name) if hasattr(type(a), name) else vars(a).get(name)
                        for a in agents
                    ]
            else:
                values = [vars(agent).get(name) for agent in agents]
            if colours := self._colours_of(values):
                return colours
        return None

    def keys(self) -> list[LegendKey]:
        """The legend: each class's commonest colours."""
        keys: list[LegendKey] = []
        for name, population in self.model.roster.populations.items():
            if colours := self.of(name):
                numbers = population.class_numbers()
                for number, kind in enumerate(population.role.classes):
                    keys += self.keys_of(kind, colours[numbers == number])
        return keys

    def keys_of(self, kind: type, colours: AgentColours) -> list[LegendKey]:
        """One class's part of the legend."""
        rgb = colours.rgb[colours.given]
        counts = Counter(map(tuple, rgb[:: 1 + len(rgb) // 2000].tolist()))
        named: list[Any] = sorted(colour for colour in counts if colour in self._words)
        if len(named) == len(counts) and 1 < len(named) <= MOST_KEYS:
            return [LegendKey(f"{kind.__name__}: {self._words[c]}", c, "dot") for c in named]
        label = f"{kind.__name__}, by its color" if len(counts) > 1 else kind.__name__
        commonest: list[Any] = counts.most_common(1)
        return [LegendKey(label, colour, "dot") for colour, _ in commonest]

    def _table(self, population: Population) -> AgentColours | None:
        roster, classes = self.model.roster, population.role.classes
        members = [[getattr(kind, name, None) for name in COLOUR_ATTRIBUTES] for kind in classes]
        declared = [first if first is not None else second for first, second in members]
        if not roster.built and all(member is None for member in declared):
            return None
        if all(member is None or column_behind(member) for member in declared):
            for name in set(COLOUR_ATTRIBUTES) & population.storage.arrays.keys():
                has = np.array([member is not None for member in declared])
                return self._column(
                    population.storage.column(name), has[population.class_numbers()]
                )
        if roster.built or any(hasattr(member, "__get__") for member in declared):
            roster.build()
            return self.of_agents(population.members())
        colours = self._colours_of(declared)
        return colours[population.class_numbers()] if colours else None

    def _column(self, values: np.ndarray, given: np.ndarray) -> AgentColours | None:
        if values.shape[1:] != (3,):
            return self._colours_of(values[:1].tolist() if values.ndim == 1 else [])
        values = np.nan_to_num(values)
        scale = np.where(values.max(axis=1, keepdims=True) > 1, 1, 255)
        return AgentColours((values * scale).clip(0, 255).round().astype(np.uint8), given)

    def _colours_of(self, values: Sequence[Any]) -> AgentColours | None:
        rows = [row for row, value in enumerate(values) if value is not None]
        if not rows:
            return None
        colours = AgentColours(np.zeros((len(values), 3), np.uint8), np.zeros(len(values), bool))
        known: dict[int, Colour | None] = {}  # a few objects serve most agents
        for row in rows:
            if id(values[row]) not in known:
                known[id(values[row])] = self._colour(values[row])
        rows = [row for row in rows if known[id(values[row])]]
        if not rows:
            return None
        colours.rgb[rows] = [known[id(values[row])] for row in rows]
        colours.given[rows] = True
        return colours

    def _colour(self, value: Any) -> Colour | None:
        """A value as a colour, or None with one notice: a model may use `color` otherwise."""
        try:
            colour = colour_from(value)
        except (ValueError, TypeError) as error:
            if not self._complained:
                self._complained = True
                say(f"An agent's color is not drawn: {error}")
            return None
        if isinstance(value, str) and len(self._words) < 1000:
            self._words[colour] = value
        return colour
