"""The two ways into native code: whole steps, and one pass of a schedule."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....common.metrics import Metric, encode
from ..refusals import Declined
from ..translating import arrays, numbers, sequences, subscripts
from ..translating.context import Context
from ..translating.emitter import Word
from ..translating.table import primitive
from ..types.values import FLOAT, Const, Live, is_number, sized
from .cells import link_all
from .lives import is_ready
from .tables import is_removed, peer, populations

OBSERVE, ENDING = "observe", "ending"
LEFT_OUT = "left out"
"""The fact that one of those two does not compile, so that Python has to call it."""
NEVER = -1


@dataclass
class Steps:
    """What `take_steps` is to do, and how far it has got.

    Attributes:
        wanted: How many steps to take. With 0, it only measures.
        every: It measures after each so many.
        due: After which step it next does so.
        blind: A step after which it must neither measure nor ask whether the run has ended.
        stepping: Whether it is inside a step, rather than looking at one.
        ending: What the model's `ending` last gave. With 0 steps, it asks unless it measures.
    """

    wanted: int = 0
    every: int = 0
    due: int = NEVER
    rows: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    blind: int = NEVER
    row: int = 0
    taken: int = 0
    stepping: bool = False
    ending: Any = None

    def prepare(self, model: Any) -> None:
        """Called once the tables are ready."""


def take_step(model: Any) -> None:
    """One step, and the clock."""
    type(model).step(model)
    model.steps_done += 1


def take_steps(model: Any, order: Steps) -> None:
    """Take steps until the order is filled, the run ends, or the tables need Python.

    Lasting memory is freed only between calls, so it also stops once half of that is used.
    """
    link_all()
    reserve = _lasting_room() // 2
    while True:
        if order.wanted:
            order.stepping = True
            for sample in populations():
                if order.taken and not is_ready(sample):
                    order.stepping = False
                    return
            take_step(model)
            order.taken, order.stepping = order.taken + 1, False
        if order.taken == order.blind:
            return
        if order.taken == order.due and _compiles(OBSERVE):
            record(_looking(OBSERVE, model), order.rows[order.row])
            order.row, order.due = order.row + 1, order.due + order.every
            if not order.wanted:
                return
        if not _compiles(ENDING):
            return
        order.ending = _looking(ENDING, model)
        if order.ending is not None or order.taken >= order.wanted or model._stopped:
            return
        if _lasting_room() < reserve:
            return


@primitive
def _lasting_room(t: Context) -> Any:
    return sized(t.room(Word.LASTING))


@primitive
def _compiles(t: Context, hook: Const) -> Const:
    return Const(not t.facts.holds(LEFT_OUT, hook.value))


@primitive
def _looking(t: Context, hook: Const, model: Live) -> Any:
    """Call a hook that must change nothing. If it does not compile, the next pass leaves it out."""
    t.looking = hook.value
    try:
        return t.force(t.call(t.attribute(model, hook.value)))
    except Declined as why:
        if not t.facts.spoilt:
            t.facts.left_out[hook.value] = why
            t.facts.establish(LEFT_OUT, hook.value)
        raise
    finally:
        t.looking = ""


def _metrics_of(model: Any) -> str:
    return repr([(metric.name, metric.labels) for metric in model.run_metrics])


@primitive
def record(t: Context, observed: Any, row: Any) -> None:
    """`metrics.encode`, into a row."""
    t.worked_out(t.state.model, "metrics", _metrics_of, _metrics_of)
    metrics, row = t.state.objects[0].run_metrics, arrays.writable(t, row)
    if sequences.is_dict(observed):
        values = [subscripts.get_item(t, observed, Const(metric.name)) for metric in metrics]
    elif sequences.is_indexed(observed):
        values = sequences.unpacked(t, observed, len(metrics))
    else:
        t.fail()
    for n, (metric, value) in enumerate(zip(metrics, values, strict=True)):
        with t.within(n):
            number = t.split(value, lambda option, m=metric: _number_for(t, m, option))
        arrays.put_item(t, row, (n,), number)


def _number_for(t: Context, metric: Metric, value: Any) -> Any:
    if isinstance(value, Const):
        return t.folded(lambda given: float(encode([metric], [given])[0]), value)
    if not is_number(value):
        t.fail()
    number = numbers.converted(t, value, FLOAT)
    return t.call(_label, number, Const(len(metric.labels))) if metric.labels else number


def _label(number: float, labels: int) -> float:
    if number == number and not (0 <= number < labels and number == math.floor(number)):
        raise ValueError
    return number


@dataclass
class Turns:
    """What `take_turns` is to do.

    Attributes:
        method: The name of the one that each agent calls, with `arguments`.
        populations: The numbers of those that have a turn.
        agents: Who has each turn. `seats` has the population and the slot of each.
    """

    method: str
    populations: frozenset[int]
    arguments: tuple[Any, ...] = ()
    agents: list[Any] = field(default_factory=list)
    seats: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))

    def prepare(self, model: Any) -> None:
        """Called once the tables are ready."""
        numbers = {id(p): n for n, p in enumerate(model.roster.populations.values())}
        seats = [(numbers[id(a._population)], a._slot) for a in self.agents if not a._removed]
        self.seats = np.array(seats, np.int64).reshape(-1, 2)


def take_turns(model: Any, order: Turns) -> None:
    """Call a method of each of some agents, unless it has been removed by then."""
    link_all()
    seats = order.seats
    for turn in range(len(seats)):
        for number, sample in enumerate(populations()):
            if number in order.populations and number == seats[turn, 0]:
                agent = peer(sample, seats[turn, 1])
                if not is_removed(agent):
                    getattr(agent, order.method)(*order.arguments)
