"""Chooses what takes a model's steps: a kernel, native code from the compiler, or Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.messages import InputError, say
from ..common.user_code import is_ours
from ..worlds.agent_sets import pass_taker
from .rules.user_errors import blamed_on_own_rules

if TYPE_CHECKING:
    from .native.runner import NativeRunner

SWITCH_NOTICE = "Using the agents engine, because {}"
MANY_REPLAYS = 20
OFTEN_REPLAYED = (
    "most steps are being taken in Python, which is slow. A rule often does something "
    "that is meant to be rare, such as catching an exception or changing a parameter."
)


def refusal(why: str) -> InputError:
    """The error for rules that must be compiled, and cannot be."""
    return InputError(
        f"the compiled engine cannot run this, because {why} Use the engine auto or agents."
    )


class Engines:
    """One model's engines.

    Attributes:
        why_not: Why the compiled engine has been given up, once it has.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.why_not: str | None = None
        self._replays = 0

    def __reduce__(self) -> Any:
        return Engines, (self.model,), {"why_not": self.why_not}  # native code stays behind

    @cached_property
    def runner(self) -> "NativeRunner":
        """The compiler's side. It is imported only by a run that needs it."""
        from .native.runner import NativeRunner

        return NativeRunner(self.model)

    @property
    def uses_kernel(self) -> bool:
        """Whether the model has a kernel that still mirrors its rules."""
        model = self.model
        return bool(model.fingerprint) and model.asked_engine != "agents" and not model.changed_rule

    @property
    def _may_compile(self) -> bool:
        return self.model.asked_engine != "agents" and not (self.why_not or self.uses_kernel)

    def chosen(self) -> str:
        """The engine that takes the next step."""
        if self._may_compile:
            self.runner.level()
            self._note_refusal()
        if self.why_not and self.model.asked_engine == "compiled":
            raise refusal(self.why_not)
        return "agents" if self.why_not or self.model.asked_engine == "agents" else "compiled"

    def _note_refusal(self) -> None:
        if self.runner.declined and not self.why_not:
            self.why_not = self.runner.declined.sentence()
            if self.model.asked_engine == "auto":
                say(SWITCH_NOTICE.format(self.why_not))

    def standing(self) -> tuple[bool, str]:
        """Whether all of the run is compiled so far, and words that say so or give the reason."""
        runner = vars(self).get("runner")
        if self.model.asked_engine == "agents":
            return False, "runs in Python, because the agents engine was asked for."
        if self.why_not:
            return False, f"runs in Python, because {self.why_not}"
        if runner and runner.step_declined:
            return False, f"runs partly in Python, because {runner.step_declined.sentence()}"
        if not (self.uses_kernel or (runner and runner.programs)):
            return True, "will be compiled at its first step."
        for hook, why in runner.programs[None].facts.left_out.items() if runner else ():
            return False, f"runs compiled but for {hook}, because {why.sentence()}"
        if self._replays > max(MANY_REPLAYS, self.model.steps_done / 2):
            return False, f"is compiled, but {OFTEN_REPLAYED}"
        return True, "runs compiled."

    def take(self, steps: int, every: int, rows: np.ndarray, due: int) -> tuple[int, bool]:
        """Take at least one of so many steps, and measure after `due` and each `every` more.

        Returns how many were taken, and whether the last has been measured if that was due.
        """
        model = self.model
        if self.uses_kernel and due == every:
            taken = model.run_kernel(steps, every, rows)
            model.count_steps(taken)
            return taken, True
        if self._may_compile and not self.runner.step_declined:
            taken, measured = self.runner.advance(steps, every, rows, due)
            if taken:
                model.count_steps(0)
                return taken, measured
            self._note_refusal()
            self._note_replay()
        if self.why_not:
            self.chosen()
        self._step_in_python()
        return 1, False

    def _note_replay(self) -> None:
        """Say so, once, if native code keeps leaving steps to Python."""
        self._replays += not self.runner.step_declined
        if self._replays == MANY_REPLAYS and self.model.steps_done < 2 * MANY_REPLAYS:
            say(OFTEN_REPLAYED[0].upper() + OFTEN_REPLAYED[1:])
        self._replays += self._replays == MANY_REPLAYS

    def _step_in_python(self) -> None:
        model = self.model
        model.roster.build()
        with blamed_on_own_rules(model), self._passes_compiled():
            model._stepping = True
            try:
                type(model).step(model)
            finally:
                model._stepping = False
        model.count_steps(1)

    @contextmanager
    def _passes_compiled(self) -> Iterator[None]:
        second_level = self._may_compile and self.runner.step_declined
        token = pass_taker.set(self.runner.take_turns if second_level else None)
        try:
            yield
        finally:
            pass_taker.reset(token)
        if second_level:
            self._note_refusal()

    def measured(self) -> np.ndarray | None:
        """The metrics from native code, if that is what records them: it may round otherwise.

        A built-in model's first are Python's, so that it can be shown before it is compiled.
        """
        model = self.model
        if not self._may_compile or (not model.steps_done and is_ours(model.observe)):
            return None
        return self.runner.measure() if model.run_metrics else None

    def ending(self) -> tuple[object] | None:
        """What `ending` gives, from native code if Python might have to build the agents for it."""
        model = self.model
        if is_ours(model.ending) or model.roster.built or not self._may_compile:
            return None
        return self.runner.ending() if "_ready" in vars(model) else None


PYTHON_STEP = Engines._step_in_python.__qualname__
"""The function by which a stack shows that it is inside a step in Python."""
