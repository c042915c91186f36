"""Users' rules, compiled: beside the agents engine, plain C and plain Mesa, and at a great size."""

import ctypes
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

from timing import Figure, best_times, built_from_c, report

# isort: split
import numpy as np
from own_models import EXAMPLES, LARGE, in_plain_mesa, scenario_of, tidy

import packhunt
from packhunt.scenarios.catalog import MODELS
from packhunt.viz.drawing.run_view import RunView

RULES = {
    "hunt": (2000, 300), "lattice": (100, 1), "learners": (200, 2), "territory": (400, 20),
    "herds": (50_000, 240), "pursuit": (900, 60),
}  # fmt: skip
"""How many steps are timed on each engine."""

COMPILING = """
import sys, time, packhunt
model = packhunt.build(sys.argv[1], seed=1, load=sys.argv[2] or None)
began = time.process_time()
model.advance(1)
print(time.process_time() - began)
"""

CROWDED = """
import json, re, resource, sys, time, packhunt, psutil
def build(values):
    return packhunt.build(sys.argv[1], seed=1, load=sys.argv[2], **values)
def count(model):
    return sum(len(p.table) for p in model.roster.populations.values())
def cost(values):
    model = build(values)
    agents, began = count(model), time.process_time()
    model.advance(10)
    assert not model.roster.built
    return (time.process_time() - began) / agents
def peak():
    if sys.platform == "linux":  # where getrusage would count the parent process too
        return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
small, large = json.loads(sys.argv[3])
cost(small)
before, model, memory = psutil.Process().memory_info().rss, build(large), 0
for _ in range(10):
    model.advance(1)
    memory = max(memory, (peak() - before) / count(model))
del model
costs = [(cost(large), cost(small), cost(small)) for _ in range(2)]
print(json.dumps([min(c[0] for c in costs) / min(min(c[1:]) for c in costs), memory]))
"""
"""Wolves and sheep multiply, so the peak is divided by the agents alive, at the worst step."""


def output_of(script: str, *arguments: Any) -> Any:
    command = [sys.executable, "-c", script, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as empty:  # so that no code is found on disk
        environment = os.environ | {"PACKHUNT_CACHE_DIR": empty}
        done = subprocess.run(command, capture_output=True, check=True, env=environment)
    return json.loads(done.stdout)


def file_of(name: str) -> Any:
    return EXAMPLES / f"{name.replace('-', '_')}.py"


def running(name: str, engine: str, steps: int) -> Callable[[], None]:
    """Takes so many steps of an example rule at every call."""
    model = packhunt.build(name, seed=1, engine=engine, load=file_of(f"{name}_rule"))
    start = model.snapshot()

    def run() -> None:
        if name in ("hunt", "pursuit"):  # which would end
            model.restore(start)
        assert model.advance(steps) == steps

    return run


def example_rules() -> Iterator[Figure]:
    for name, (steps, few) in RULES.items():
        contenders = running(name, "compiled", steps), running(name, "agents", few)
        compiled, agents = best_times(*contenders, rounds=3)
        rate, target = steps / compiled, 20 if name == "territory" else 200
        yield Figure(f"{name}_rule.py: compiled ÷ agents engine", rate * agents / few, "×", target)
        if name == "lattice":
            pace = RunView(packhunt.build(name)).scene.pace(1000)
            yield Figure("lattice_rule.py: compiled ÷ the window's pace", rate / pace, "×", 2)


def in_plain_c(name: str, seed: int = 1) -> Callable[[], float] | None:
    if (library := built_from_c("classics_plain.c")) is None:
        return None
    steps, function = LARGE[name][1], getattr(library, name.replace("-", "_"))
    function.restype = ctypes.c_double
    values = scenario_of(name, "auto").parameters.as_dict().values()
    given = [ctypes.c_double(value) if isinstance(value, float) else value for value in values]
    return lambda: function(ctypes.c_uint64(seed), steps, *given)


def check_c(name: str) -> None:
    """The baseline must do the same work: here, to within what differs from seed to seed."""
    _, steps, values = LARGE[name]
    ours, theirs = [], []
    for seed in range(8):
        model = packhunt.build(name, seed=seed, load=file_of(name), **values)
        if name == "flocking":
            total = 0
            for _ in range(steps // 10):
                model.advance(5)
                total += 10 * sum(
                    len(b.get_neighbors_in_radius(values["vision"])[0]) for b in model.agents
                )
                model.advance(5)
        else:
            rows = packhunt.run(model, steps=steps).metrics
            total = (
                rows.happy.iloc[-1] if name == "schelling" else (rows.sheep + rows.wolves)[1:].sum()
            )
        ours.append(total)
        theirs.append(in_plain_c(name, seed)())
    np.testing.assert_allclose(np.mean(theirs), np.mean(ours), rtol=0.1)


def classics() -> Iterator[Figure]:
    for name, (_, steps, _) in LARGE.items():
        scenario, in_c = scenario_of(name, "auto"), in_plain_c(name)
        (theirs,) = best_times(lambda name=name: in_plain_mesa(name), rounds=2, between=tidy)
        tidy()
        ours, plain = best_times(
            lambda s=scenario, steps=steps: s.build().advance(steps), in_c or int, rounds=9
        )
        yield Figure(f"{name}: compiled, with set-up", 1000 * ours, "ms")
        yield Figure(f"{name}: plain Mesa ÷ compiled", theirs / ours, "×", at_least=60)
        if in_c:
            check_c(name)
            yield Figure(f"{name}: compiled ÷ plain C", ours / plain, "×", at_most=3)


def compile_times() -> Iterator[Figure]:
    """In a new process each, with the compiler's import, up to the end of the first step."""
    cases = [(name, "") for name in MODELS if name != "lattice"]
    cases += [("lattice", file_of("lattice_rule")), *((name, file_of(name)) for name in LARGE)]
    for name, file in cases:
        seconds = min(output_of(COMPILING, name, file) for _ in range(3))
        most = 1 if name == "hunt" or name in LARGE else 3
        yield Figure(f"{name}: compiling", seconds, "s", at_most=most)


def at_size(name: str, agents: int) -> dict[str, Any]:
    values = LARGE[name][2]
    share = agents / (values.get("birds") or values["first_sheep"] + values["first_wolves"])
    counts = {
        n: round(values[n] * share) for n in ("birds", "first_sheep", "first_wolves") if n in values
    }
    return values | counts | {"side": round(values["side"] * math.sqrt(share))}


def crowds() -> Iterator[Figure]:
    for name in ("wolf-sheep", "flocking"):
        sizes = json.dumps([at_size(name, 10_000), at_size(name, 1_000_000)])
        cost, memory = output_of(CROWDED, name, file_of(name), sizes)
        yield Figure(f"{name}: cost per agent, a million ÷ 10,000", cost, "×", at_most=3)
        yield Figure(f"{name}: peak memory, with a million", memory, "bytes each", at_most=300)


def figures() -> Iterator[Figure]:
    for part in (example_rules, classics, compile_times, crowds):
        yield from part()


if __name__ == "__main__":
    sys.exit(report(figures()))
