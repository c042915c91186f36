"""Says which of a scenario's rules run compiled, and why any others do not."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...common.messages import silence
from ...compiler import Declined, Program
from ...engine.model import Model, engines_of
from .resolving import ScenarioSource, resolve

_SUMMARIES = {
    1: "Whole steps run compiled.",
    2: "The model's step runs in Python, and each pass of a schedule that it calls runs compiled.",
    3: "It all runs in Python, on the agents engine.",
}


class Explanation(dict[str, Any]):
    """What `explain` gives: a dict, which prints as a short report."""

    def __init__(self, entries: dict[str, Any], programs: Iterable[Program] = ()) -> None:
        super().__init__(entries)
        self._modules = [program.module for program in programs if program.module]

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return Explanation, (dict(self),)  # the code stays behind

    def llvm_text(self) -> str:
        """What was generated for the parts that compile, with the rules' lines as comments."""
        return "\n\n".join(module.annotated() for module in self._modules)

    def __repr__(self) -> str:
        lines = [f"{self['model']}: level {self['level']}. {self['summary']}"]
        for part in self["python"]:
            where = f"{part['file']}, line {part['line']}" if part["file"] else self["model"]
            lines += ["", f"In Python: {part['part']}", f"  {where}"]
            lines += [f"  {part['function']} {part['reason']}, which does not compile."]
            lines += [f"  {part['advice']}"] if part["advice"] else []
        for own, title in ((True, "Compiled, of your own"), (False, "Compiled, built in")):
            if names := [rule["function"] for rule in self["compiled"] if rule["own"] is own]:
                lines += ["", f"{title}: {', '.join(dict.fromkeys(names))}"]
        return "\n".join(lines)


def explain(scenario: ScenarioSource, /, **options: Any) -> Explanation:
    """Report which rules run compiled, and why any others do not. It takes no step.

    Args:
        scenario: Anything that `build` takes, or a model, which is explained as it is now.
        **options: What `build` takes.

    Returns:
        A dict with the `model`, its `engine`, its `level` (1 for wholly compiled, to 3 for wholly
        in Python), a `summary`, and the lists `compiled` and `python`.
    """
    given: object = scenario
    with silence():
        if isinstance(given, Model) and not options:
            model = given
        else:
            model = replace(resolve(scenario, **options), engine="auto").build()
    found: dict[str, Any] = {"model": model.name, "engine": "compiled", "level": 1}
    if model.fingerprint and not model.changed_rule:
        summary = "Its rules are unchanged, so its own tuned kernel runs them."
        return Explanation(found | {"summary": summary, "compiled": [], "python": []})
    runner = engines_of(model).runner
    level = runner.level()
    programs = list(runner.programs.values()) if level < 3 else []
    reasons = {"the model's step": runner.step_declined, "the agents' rules": runner.declined}
    if runner.declined is runner.step_declined:
        reasons = {"every step": runner.declined}
    if level == 1:
        reasons.update(programs[0].facts.left_out)
    reached = dict.fromkeys(location for program in programs for location in program.reached)
    found |= {
        "engine": "compiled" if level < 3 else "agents",
        "level": level,
        "summary": _SUMMARIES[level],
        "compiled": [
            {"function": at.function, "file": at.file, "line": at.line, "own": at.is_users}
            for at in reached
        ],
        "python": [_entry(part, why) for part, why in reasons.items() if why],
    }
    return Explanation(found, programs)


def _entry(part: str, why: Declined) -> dict[str, Any]:
    location, reason = why.blame()
    return {
        "part": part,
        "function": location.function if location else "The model",
        "file": location and location.file,
        "line": location and location.line,
        "reason": reason,
        "advice": why.advice,
    }
