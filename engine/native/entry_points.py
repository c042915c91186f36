"""The two ways into native code: whole steps, and one pass of a schedule."""

from dataclasses import dataclass, field

import numpy as np

from ...agents.base import Agent
from ...common.marks import unchecked
from ...compiler import (
    Builder,
    Constant,
    Declined,
    Fact,
    HeaderWord,
    ObjectRef,
    Value,
    intrinsic,
    size_as_value,
)
from ...worlds import row_views
from ..populations.population import population_of
from .host import NativeModel, populations_of
from .runtime.cells import link_all
from .runtime.compaction import make_ready
from .runtime.metrics import ENDING, OBSERVE, call_hook, record
from .runtime.tables import agent_at, is_removed, samples

LEFT_OUT = Fact[str]("left out")
"""`observe` or `ending` does not compile, so that Python has to call it."""
NEVER = -1


@dataclass
class StepRequest:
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
    ending: object = None


@unchecked
def take_step(model: NativeModel) -> None:
    """One step, and the clock."""
    type(model).step(model)
    model.steps_done += 1


@unchecked
def take_steps(model: NativeModel, request: StepRequest) -> None:
    """Take steps until the request is met, the run ends, or the tables need Python.

    Lasting memory is freed only between calls, so it also stops once half of that is used.
    """
    link_all()
    reserve = _free_lasting_bytes() // 2
    while True:
        if request.wanted:
            request.stepping = True
            for sample in samples():
                if request.taken and not make_ready(sample):
                    request.stepping = False
                    return
            take_step(model)
            request.taken += 1
            request.stepping = False
        if request.taken == request.blind:
            return
        if request.taken == request.due and _compiles(OBSERVE):
            record(_try_hook(OBSERVE, model), request.rows[request.row])
            request.row, request.due = request.row + 1, request.due + request.every
            if not request.wanted:
                return
        if not _compiles(ENDING):
            return
        request.ending = _try_hook(ENDING, model)
        if request.ending is not None or request.taken >= request.wanted or model._stopped:
            return
        if _free_lasting_bytes() < reserve:
            return


@intrinsic(int)
def _free_lasting_bytes(ir: Builder) -> Value:
    return size_as_value(ir.free_bytes(HeaderWord.LASTING))


@intrinsic(bool)
def _compiles(ir: Builder, hook: Constant) -> Constant:
    return Constant(not ir.facts.holds(LEFT_OUT, hook.value))


@intrinsic(object)
def _try_hook(ir: Builder, hook: Constant, model: ObjectRef) -> Value:
    """If the hook does not compile, the next pass leaves it out."""
    try:
        return call_hook(ir, hook, model)
    except Declined as why:
        if not ir.facts.stale:
            ir.facts.left_out[hook.value] = why
            ir.facts.establish(LEFT_OUT, hook.value)
        raise


@dataclass
class PassRequest:
    """What `take_turns` is to do.

    Attributes:
        method: The name of the one that each agent calls, with `arguments`.
        populations: The numbers of those that have a turn.
        agents: Who has each turn. `turns` has the population and the slot of each.
    """

    method: str
    populations: frozenset[int]
    arguments: tuple[object, ...] = ()
    agents: list[Agent] = field(default_factory=list)
    turns: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))

    def find_slots(self, model: NativeModel) -> None:
        """Fill `turns`. Slots can change until the tables are ready for the call."""
        numbers = {id(population): n for n, population in enumerate(populations_of(model))}
        turns = [
            (numbers[id(population_of(agent))], row_views.slot_of(agent))
            for agent in self.agents
            if not row_views.is_removed(agent)
        ]
        self.turns = np.array(turns, np.int64).reshape(-1, 2)


@unchecked
def take_turns(model: NativeModel, request: PassRequest) -> None:
    """Call a method of each of some agents, unless it has been removed by then."""
    link_all()
    turns = request.turns
    for turn in range(len(turns)):
        for number, sample in enumerate(samples()):
            if number in request.populations and number == turns[turn, 0]:
                agent = agent_at(sample, turns[turn, 1])
                if not is_removed(agent):
                    getattr(agent, request.method)(*request.arguments)
