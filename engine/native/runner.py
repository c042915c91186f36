"""Runs one model natively as far as its rules allow.

At level 1 its `step` compiles. At level 2 that runs in Python, and each pass of a schedule that it
calls compiles. At level 3 an agent's rule does not, and Python runs it all.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...agents.base import Agent
from ...common.mesa_versions import has_own_events
from ...compiler import (
    WORKSPACE,
    Call,
    Declined,
    Program,
    StateMismatch,
    Status,
    entry_calling,
    load_entries,
    program_cache,
)
from ..populations.population import population_of
from . import stand_ins
from .call_tables import CallTables, open_tables
from .entry_points import NEVER, PassRequest, StepRequest, take_steps, take_turns
from .host import ModelHost, NativeModel, populations_of
from .passes import likely_passes
from .runtime.metrics import ENDING, OBSERVE

load_entries(stand_ins)

MAX_TRANSLATIONS = 40
"""For one entry of one model. More would mean that the state changes its types at every step."""
UNLIMITED = 2**62


class NativeRunner:
    """A model's native code.

    Attributes:
        declined: At level 3, the reason.
        step_declined: At levels 2 and 3, why `step` does not compile.
        programs: The latest for each pass, and under None the one for whole steps.
    """

    def __init__(self, model: NativeModel) -> None:
        self.model = model
        self.declined: Declined | None = None
        self.step_declined: Declined | None = None
        self.programs: dict[Hashable, Program] = {}
        self._translations: Counter[Hashable] = Counter()
        self._spare = 1
        self._most_steps = UNLIMITED

    def level(self) -> int:
        """The level, by the code and the state as they are now. It never falls within a run."""
        if not self.step_declined:
            self._bind_steps(StepRequest())
        elif not self.declined:
            self._check_passes()
        if self.declined:
            return 3
        return 2 if self.step_declined else 1

    def _bind_steps(self, request: StepRequest) -> Call | None:
        try:
            return self._bind(take_steps, None, request)
        except Declined as why:
            self.step_declined = why.with_traceback(None)
        if self.step_declined.in_agent or not self._check_passes():
            self.declined = self.declined or self.step_declined
        return None

    def _check_passes(self) -> bool:
        """Whether `step` has passes, and they compile. One with arguments waits for its call."""
        found = list(likely_passes(self.model))
        return bool(found) and all(
            needs_arguments or self._bind_pass(PassRequest(method, frozenset({population})))
            for population, method, needs_arguments in found
        )

    def _bind_pass(self, request: PassRequest) -> Call | None:
        try:
            return self._bind(take_turns, (request.method, request.populations), request)
        except Declined as why:
            self.declined = why.with_traceback(None)
            return None

    def _bind(
        self, function: Callable[..., None], key: Hashable, request: StepRequest | PassRequest
    ) -> Call:
        """A call of a program that serves, which is translated now if there is none."""
        model, call = self.model, None
        open_tables(model)
        cache = program_cache((type(model), tuple(model.roster.roles), key))
        for program in cache.current(self.programs.get(key)):
            with suppress(StateMismatch):
                call = self._call_of(program, request)
                break
        if call is None:
            self._translations[key] += 1
            if self._translations[key] > MAX_TRANSLATIONS:
                raise Declined("keeps changing the types of its attributes, or its own code")
            program = cache.add(ModelHost(model), entry_calling(function), request)
            try:
                call = self._call_of(program, request)
            except StateMismatch as mismatch:
                what = mismatch.args[0] if mismatch.args else "an object"
                aliased = Declined(f"uses {what}, which may be one of several objects")
                raise program.declined or aliased from None
        self.programs[key] = call.program
        if call.program.declined:
            raise call.program.declined
        return call

    def _call_of(self, program: Program, request: StepRequest | PassRequest) -> Call:
        tables = CallTables(program, self.model, self._spare)
        if isinstance(request, PassRequest):
            request.find_slots(self.model)
        return Call(program, self.model, request, tables)

    def _made_more_room(self, call: Call, status: Status) -> bool:
        """Answer a failure, if it was only for want of room."""
        if status is Status.INTERRUPTED:
            raise call.interruption or KeyboardInterrupt
        if status is Status.OUT_OF_SLOTS:
            self._spare *= 2
            return True
        return status is Status.OUT_OF_MEMORY and WORKSPACE.grow()

    # Level 1

    def advance(self, steps: int, every: int, rows: np.ndarray, due: int) -> tuple[int, bool]:
        """Take up to so many steps, and measure into `rows` after `due` and each `every` more.

        Returns how many it took, and whether the last of them is measured if that is due. With none
        taken, the next step is for Python.
        """
        request = StepRequest(min(steps, self._most_steps), every, due if every else NEVER, rows)
        if has_own_events(self.model):
            request.wanted = 1
        while True:
            trial = replace(request)
            if not (call := self._bind_steps(trial)):
                return 0, False
            measures = every and request.blind == NEVER and due <= request.wanted
            if measures and OBSERVE in call.program.facts.left_out:
                request.wanted = request.blind = due
                continue
            status = call.run()
            if status is Status.DONE:
                self._most_steps = min(2 * self._most_steps, UNLIMITED)
                return trial.taken, trial.taken != request.blind
            taken, stepping = call.request_attribute("taken"), call.request_attribute("stepping")
            assert isinstance(taken, int)
            if self._made_more_room(call, status):
                continue
            # Go as far as went well. After frequent failures, a short call wastes the least.
            self._most_steps = taken + 1
            if not taken:
                return 0, False
            request.wanted = taken
            request.blind = NEVER if stepping else taken

    def measure(self) -> np.ndarray | None:
        """The metrics now, just as `advance` would record them; or None if Python must say."""
        row = np.empty((1, len(self.model.run_metrics)))
        return row[0] if self._look(OBSERVE, StepRequest(due=0, rows=row)) else None

    def ending(self) -> tuple[object] | None:
        """What the model's `ending` gives now, in a tuple; or None if Python must say."""
        call = self._look(ENDING, StepRequest())
        return (call.request_attribute("ending"),) if call else None

    def _look(self, hook: str, request: StepRequest) -> Call | None:
        while not self.step_declined and (call := self._bind_steps(request)):
            if hook in call.program.facts.left_out:
                break
            status = call.run(changes=False)
            if status is Status.DONE:
                return call
            if not self._made_more_room(call, status):
                break
        return None

    # Level 2

    def take_turns(self, agents: list[Agent], method: str, arguments: tuple[object, ...]) -> bool:
        """Run a pass. False means that it is for Python, and that nothing has changed."""
        numbers = {id(population): n for n, population in enumerate(populations_of(self.model))}
        try:
            present = frozenset(numbers[id(population_of(agent))] for agent in agents)
        except (AttributeError, KeyError):  # not all are this model's agents
            return False
        while not self.declined:
            if not (call := self._bind_pass(PassRequest(method, present, arguments, agents))):
                break
            status = call.run()
            if status is Status.DONE:
                return True
            if not self._made_more_room(call, status):
                break
        return False
