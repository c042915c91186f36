"""Runs one model natively as far as its rules allow.

At level 1 its `step` compiles. At level 2 that runs in Python, and each pass of a schedule that it
calls compiles. At level 3 an agent's rule does not, and Python runs it all.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....common.mesa_versions import has_own_events
from ..programs import Program, shelf_for
from ..refusals import Declined, Misfit
from ..runtime.steps import ENDING, NEVER, OBSERVE, Steps, Turns, take_steps, take_turns
from ..translating.emitter import Status
from .calls import Call
from .passes import passes_of
from .tables import open_tables
from .workspace import WORKSPACE

MAX_TRANSLATIONS = 40
"""For one entry of one model. More would mean that the state changes its types at every step."""
UNLIMITED = 2**62


class Runner:
    """A model's native code.

    Attributes:
        declined: At level 3, the reason.
        step_declined: At levels 2 and 3, why `step` does not compile.
        programs: The latest for each entry.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.declined: Declined | None = None
        self.step_declined: Declined | None = None
        self.programs: dict[Any, Program] = {}
        self._translations: dict[Any, int] = {}
        self._spare = 1
        self._reach = UNLIMITED

    def level(self) -> int:
        """The level, by the code and the state as they are now. It never falls within a run."""
        if not self.step_declined:
            self._bind_steps(Steps())
        elif not self.declined:
            self._check_passes()
        return 3 if self.declined else 2 if self.step_declined else 1

    def _bind_steps(self, order: Steps) -> Call | None:
        try:
            return self._bind(take_steps, None, order)
        except Declined as why:
            self.step_declined = why.with_traceback(None)
        if self.step_declined.in_turn or not self._check_passes():
            self.declined = self.declined or self.step_declined
        return None

    def _check_passes(self) -> bool:
        """Whether `step` has passes, and they compile."""
        found = list(passes_of(self.model))
        for number, method, needs_arguments in found:  # those show only when they are called
            if not needs_arguments and not self._bind_turns(Turns(method, frozenset({number}))):
                return False
        return bool(found)

    def _bind_turns(self, order: Turns) -> Call | None:
        try:
            return self._bind(take_turns, (order.method, order.populations), order)
        except Declined as why:
            self.declined = why.with_traceback(None)
            return None

    def _bind(self, entry: Callable[..., None], key: Any, order: Any) -> Call:
        """A call of a program that serves, which is translated now if there is none."""
        model, latest = self.model, self.programs.get(key)
        open_tables(model)
        shelf = shelf_for(model, key)
        for program in shelf.current(latest):
            try:
                call = Call(program, model, order, self._spare)
                break
            except Misfit:
                continue
        else:
            count = self._translations[key] = self._translations.get(key, 0) + 1
            if count > MAX_TRANSLATIONS:
                raise Declined("keeps changing the types of its attributes, or its own code")
            program = shelf.add(model, entry, order)
            try:
                call = Call(program, model, order, self._spare)
            except Misfit as misfit:
                what = misfit.args[0] if misfit.args else "an object"
                raise program.declined or Declined(
                    f"uses {what}, which may be one of several objects"
                ) from None
        self.programs[key] = program
        if program.declined:
            raise program.declined
        return call

    def _has_more_room(self, call: Call, status: Status) -> bool:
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
        order = Steps(min(steps, self._reach), every, due if every else NEVER, rows)
        if has_own_events(self.model):
            order.wanted = 1
        while True:
            trial = replace(order)
            if not (call := self._bind_steps(trial)):
                return 0, False
            measures = every and order.blind == NEVER and due <= order.wanted
            if measures and OBSERVE in call.program.facts.left_out:
                order.wanted = order.blind = due
                continue
            if not (status := call.run()):
                self._reach = min(2 * self._reach, UNLIMITED)
                return trial.taken, trial.taken != order.blind
            taken, stepping = call.progress("taken"), call.progress("stepping")
            if status is not Status.FAILED and self._has_more_room(call, status):
                continue
            # Go as far as went well. After frequent failures, a short call wastes the least.
            self._reach = taken + 1
            if not taken:
                return 0, False
            order.wanted, order.blind = taken, NEVER if stepping else taken

    def measure(self) -> np.ndarray | None:
        """The metrics now, just as `advance` would record them; or None if Python must say."""
        row = np.empty((1, len(self.model.run_metrics)))
        return row[0] if self._look(OBSERVE, Steps(due=0, rows=row)) else None

    def ending(self) -> tuple[Any] | None:
        """What the model's `ending` gives now; or None if Python must say."""
        call = self._look(ENDING, Steps())
        return call and (call.progress("ending"),)

    def _look(self, hook: str, order: Steps) -> Call | None:
        while not self.step_declined and (call := self._bind_steps(order)):
            if hook in call.program.facts.left_out:
                break
            if not (status := call.run(changes=False)):
                return call
            if not self._has_more_room(call, status):
                break
        return None

    # Level 2

    def take_turns(self, agents: list[Any], method: str, arguments: tuple[Any, ...]) -> bool:
        """Run a pass. False means that it is for Python, and that nothing has changed."""
        numbers = {id(p): n for n, p in enumerate(self.model.roster.populations.values())}
        present = frozenset(numbers.get(id(getattr(a, "_population", None)), -1) for a in agents)
        while not self.declined and -1 not in present:
            if not (call := self._bind_turns(Turns(method, present, arguments, agents))):
                break
            if not (status := call.run()):
                return True
            if not self._has_more_room(call, status):
                break
        return False
