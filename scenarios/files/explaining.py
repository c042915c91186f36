"""Says which of a scenario's rules run compiled, and why any others do not."""

from dataclasses import replace
from typing import Any

from ...common.messages import silence
from ...engine.compiler.refusals import Declined
from ...engine.model import Model, engines_of
from .resolving import ScenarioSource, resolve

_SUMMARIES = {
    1: "Whole steps run compiled.",
    2: "The model's step runs in Python, and each pass of a schedule that it calls runs compiled.",
    3: "It all runs in Python, on the agents engine.",
}


class Explanation(dict[str, Any]):
    """What `explain` gives: a dict, which prints as a short report."""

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


def explain(scenario: ScenarioSource, /, **options: Any) -> dict[str, Any]:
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
    found = {"model": model.name, "engine": "compiled", "level": 1}
    if model.fingerprint and not model.changed_rule:
        summary = "Its rules are unchanged, so its own tuned kernel runs them."
        return Explanation(found, summary=summary, compiled=[], python=[])
    runner = engines_of(model).runner
    level, programs = runner.level(), list(runner.programs.values())
    reasons = {"the model's step": runner.step_declined, "the agents' rules": runner.declined}
    if runner.declined is runner.step_declined:
        reasons = {"every step": runner.declined}
    reasons |= programs[0].facts.left_out if level == 1 else {}
    places = {place: None for program in programs if level < 3 for place in program.reached}
    return Explanation(
        found | {"engine": "compiled" if level < 3 else "agents", "level": level},
        summary=_SUMMARIES[level],
        compiled=[
            {"function": p.function, "file": p.file, "line": p.line, "own": p.users} for p in places
        ],
        python=[_entry(part, why) for part, why in reasons.items() if why],
    )


def _entry(part: str, why: Declined) -> dict[str, Any]:
    place, reason = why.blame()
    return {
        "part": part,
        "function": place.function if place else "The model",
        "file": place and place.file,
        "line": place and place.line,
        "reason": reason,
        "advice": why.advice,
    }
