"""What is compiled, what is left to Python, and that no change of a rule is ever ignored."""

import gc
import json
import linecache
import os
import signal
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest

import packhunt
from packhunt.compiler import WORKSPACE, Program
from packhunt.compiler.backend import targets
from packhunt.experiments.sweeps.pickling import pickle_scenario
from packhunt.scenarios.files.resolving import resolve

COUNTER = """
GAIN = 1
TABLE = [10, 20]

def bonus(extra=0):
    return extra

class Dot(Agent):
    value = Column[float]()
    pace = 1

    def step(self):
        self.value += GAIN * self.pace + TABLE[0] + bonus()
        RULE

class Dots(Model):
    agent_classes = (Dot,)
    metrics = (Metric("total", ""),)

    def setup(self):
        self.add_agents(Dot, 3)

    def step(self):
        shuffled(self.members(Dot), self.rng)
        STEP

    def observe(self):
        OBSERVE
        return (sum(dot.value for dot in self.members(Dot)),)

    def ending(self):
        ENDING
"""


@pytest.fixture
def dots(written):
    def make(**lines):
        source = COUNTER
        for mark in ("RULE", "STEP", "OBSERVE", "ENDING"):
            source = source.replace(
                mark, lines.get(mark.lower(), "pass").replace("\n", "\n        ")
            )
        return written(source)

    return make


@pytest.fixture
def translations(monkeypatch):
    made, start = [], Program.__init__
    monkeypatch.setattr(Program, "__init__", lambda *a: made.append(1) or start(*a))
    return made


def test_whatever_was_resolved_is_checked_again(pair, dots, translations):
    rules = dots()
    models = pair(rules.Dots)
    changes = [
        lambda: setattr(rules, "GAIN", 2),
        lambda: setattr(rules.Dot, "pace", 0.5),
        lambda: rules.TABLE.insert(0, 7),
        lambda: setattr(rules.bonus, "__defaults__", (100,)),
        lambda: setattr(rules.bonus, "__code__", (lambda extra=0: 2 * extra).__code__),
        lambda: models.both(lambda model: setattr(model.agents[1], "pace", 9)),
        lambda: setattr(rules, "bonus", lambda: -1),
        lambda: setattr(rules, "sum", lambda values: 0),
    ]
    for change in changes:
        before = models.compiled.measure()["total"]
        change()
        assert models.advance(2) is None
        assert models.compiled.measure() == models.agents.measure() != {"total": before}
    translations.clear()
    for rules.GAIN in range(3, 9):  # a number that keeps changing has become data
        models.advance(1)
    assert (len(translations), models.in_python) == (0, 0)


def test_rules_may_write_globals_and_class_attributes(dots):
    rules = dots(rule="Dot.pace += 1\nTABLE.append(self.value)", step="global GAIN\nGAIN *= 0.5")
    model = rules.Dots(seed=1, engine="compiled")
    model.advance(2)
    assert (rules.Dot.pace, rules.GAIN) == (7, 0.25)
    assert [10, 20, 11, 12, 13, *rules.TABLE[5:]] == rules.TABLE and len(rules.TABLE) == 8


def test_one_program_serves_every_model_of_its_shape(translations):
    packhunt.build("hunt", seed=1).advance(2)
    translations.clear()
    for wolves in (1, 4, 9):
        model = packhunt.build("hunt", wolves=wolves, noise=0.1 * wolves, tiring=wolves > 2)
        model.advance(3)
        model.set(wolves=wolves + 1, fear=0.3)
        model.advance(3)
    assert not translations


@pytest.mark.parametrize(
    "line",
    [
        "self.value += 0 * TABLE[int(self.value) // 50]",
        "self.value += 0 / (self.value - 66)",
        "self.value += math.sqrt(70 - self.value)",
        "if self.value > 50 and self.row == 1:\n    raise KeyError(self.rng.random())",
        "self.value += (None if self.value > 50 else self).pace",
        "if self.value > 50:\n    self.remove()\n    self.spawn()",
    ],
)
def test_error_is_pythons_own_with_the_state_that_python_leaves(pair, dots, line):
    models = pair(dots(rule=line).Dots)
    _, _, lines = models.advance(500)
    assert lines and 3 < models.compiled.steps_done < 500
    assert models.in_python == 1


def test_what_is_rare_and_no_error_costs_only_its_own_step(pair, dots):
    step = "if self.steps % 40 == 7:\n    self.world.dot.value[0] = 3 ** (self.steps + 40) % 1000"
    models = pair(dots(step=step).Dots)
    frames = [packhunt.run(model, steps=100).metrics for model in (models.agents, models.compiled)]
    assert frames[0].equals(frames[1])
    assert models.in_python == 3


def test_step_that_does_not_compile_still_has_its_passes_compiled(pair, dots, caplog, monkeypatch):
    rules = dots(step="self.note = repr(self.steps)\nself.agents.shuffle_do('step')")
    models = pair(rules.Dots, level=2)
    assert models.advance(3) is None
    calls = []
    sys.setprofile(lambda frame, event, _: calls.append(frame.f_code))
    try:
        models.compiled.advance(2)
    finally:
        sys.setprofile(None)
    assert rules.Dots.step.__code__ in calls and rules.Dot.step.__code__ not in calls
    assert (models.compiled.engine, caplog.text) == ("compiled", "")


def test_error_in_a_compiled_pass_is_pythons_own(pair, dots):
    models = pair(dots(step="repr(1)", rule="self.value += 0 / (self.value - 33)").Dots, level=2)
    assert models.advance(9)[0] is ZeroDivisionError


@pytest.mark.parametrize("line", ["repr(1)", "self.rng.random()", "self.looked = True"])
def test_hooks_that_do_not_compile_leave_the_steps_compiled(pair, dots, line):
    ending = f"{line}\nreturn 'done' if self.steps_done == 23 else None"
    models = pair(dots(observe=line, ending=ending).Dots)
    runs = [packhunt.run(model, steps=40, every=5) for model in (models.agents, models.compiled)]
    assert runs[0].metrics.equals(runs[1].metrics) and runs[1].ending == "done"
    assert models.in_python == 0
    assert [part["part"] for part in packhunt.explain(models.compiled)["python"]] == [
        "observe",
        "ending",
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("print(end='')", "calls print, which does not compile. Take it out"),
        ("self.value += np.random.rand()", "Draw from self.rng"),
        ("self.value += sum({self.value, 1})", "loops over a set"),
        ("self.value < 0 and self.step()", "call itself"),
        ("some = (n for n in range(3))\nself.value += sum(some) + sum(some)", "generator twice"),
        ("self.label = f'at {self.value}'", "builds a word"),
        ("self.value += np.linalg.det(np.eye(2))", "calls np.eye"),
        ("self.value += np.ones(2).sum(dtype=float)", "with the argument dtype"),
    ],
)
def test_rule_that_does_not_compile_gets_one_notice_with_its_line(dots, caplog, line, words):
    rules = dots(rule=line)
    model = rules.Dots(seed=1)
    model.advance(3)
    number = rules.Dot.step.__code__.co_firstlineno + 2 + line.count("\n")
    assert (model.engine, len(caplog.messages)) == ("agents", 1)
    assert f"Dot.step ({Path(rules.__file__).name}, line {number})" in caplog.text
    assert words in caplog.text
    with pytest.raises(packhunt.InputError, match=f"line {number}"):
        rules.Dots(engine="compiled")


def test_level_of_one_model_does_not_depend_on_anothers_state(dots):
    rules = dots(rule="self.value += len(self.model.kept)")
    first, second = rules.Dots(), rules.Dots()
    first.kept, second.kept = [object()], [1]
    assert (first.engine, second.engine) == ("agents", "compiled")


def test_source_is_used_only_if_it_compiles_to_the_functions_own_code(folder, monkeypatch, caplog):
    text = "from packhunt.agents import Wolf\nclass Still(Wolf):\n    def move(self):\n        {}\n"
    Path("still.py").write_text(text.format("pass"))
    monkeypatch.syspath_prepend(folder)
    imported = __import__("still").Still
    loaded = packhunt.build("hunt", load="still.py", seed=1)
    Path("still.py").write_text(text.format("self.position += 1"))
    monkeypatch.delitem(sys.modules, "still")
    edited = __import__("still").Still
    for model, moves in (
        (loaded, False),
        (packhunt.Hunt(agents=[imported]), False),
        (packhunt.Hunt(agents=[edited]), True),
    ):
        start = model.world.wolves.position.copy()
        model.advance(2)
        assert (model.engine, (model.world.wolves.position != start).any()) == ("compiled", moves)


def test_rule_whose_source_is_lost_runs_in_python(caplog, monkeypatch):
    text = "class Still(Wolf):\n    def move(self):\n        self.force = math.sqrt(0)\n"
    for name, engine, lines in (
        ("<ipython-input-1>", "agents", text.replace("0", "1")),
        ("<ipython-input-2>", "compiled", f"import math\n{text}"),
    ):
        names = {"Wolf": packhunt.agents.Wolf, "math": __import__("math"), "__name__": "__main__"}
        exec(compile("\n" * (engine == "compiled") + text, name, "exec"), names)
        monkeypatch.setitem(linecache.cache, name, (0, None, lines.splitlines(True), name))
        assert packhunt.Hunt(agents=[names["Still"]]).engine == engine
    assert "has been edited since it was loaded" in caplog.text


@pytest.mark.skipif(os.name != "posix", reason="it sends itself a signal")
@pytest.mark.parametrize(
    "loop", ["while self.value > 50:", "for _ in range(10**18 * (self.value > 50)):"]
)
def test_ctrl_c_ends_an_endless_loop_and_leaves_a_whole_step(dots, loop):
    model = dots(rule=f"{loop}\n    self.value += 1e-30").Dots(seed=1, engine="compiled")
    model.advance(4)
    # This timer counts the processor's time, so it cannot go off before the loop has begun.
    handler = signal.signal(signal.SIGVTALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            model.advance(1)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
    assert (model.steps_done, model.measure()["total"]) == (4, 132)


def test_field_that_is_replaced_at_every_step_does_not_grow_the_workspace(written):
    module = written("""
        class Fading(Model):
            def setup(self):
                self.field = np.ones(100_000)

            def step(self):
                self.field = self.field + 1
        """)
    model, words = module.Fading(engine="compiled"), WORKSPACE.words
    steps = 3 * words // 100_000
    model.advance(steps)
    assert (WORKSPACE.words, model.field[-1]) == (words, steps + 1)


def test_compiling_holds_no_array_of_the_models_until_garbage_is_collected(dots):
    module = dots(step="self.field = self.field + 1")
    model = packhunt.build(module.Dots)
    model.field = np.zeros(100)
    first = weakref.ref(model.field)
    gc.disable()
    try:
        model.advance(2)
        assert (model.engine, model.field[0]) == ("compiled", 2)
        assert first() is None
    finally:
        gc.enable()


def test_memory_grows_as_a_rule_needs_and_is_used_again(pair, dots):
    step = "self.field = np.full(300_000, 1.0) * self.steps"
    models = pair(dots(rule="self.value += sum([n for n in range(900_000)][-2:])", step=step).Dots)
    models.compiled.advance(60)
    assert (models.in_python, models.compiled.field[-1]) == (0, 59)
    assert models.compiled.measure()["total"] == 180 * (11 + 1_799_997)
    assert WORKSPACE.words <= 2**23


def test_explain_names_what_is_compiled_and_why_the_rest_is_not(cli):
    Path("mine.py").write_text(
        "from packhunt.agents import Wolf\nclass Mine(Wolf):\n    def jostle(self):\n"
        "        return super().jostle()\n"
    )
    found = json.loads(cli("explain hunt --load mine.py --json")[1])
    assert (found["engine"], found["level"], found["python"]) == ("compiled", 1, [])
    assert {"Mine.jostle", "Wolf.jostle", "Hunt.step"} <= {r["function"] for r in found["compiled"]}
    Path("mine.py").write_text(Path("mine.py").read_text().replace("return", "return print() or"))
    code, out, _ = cli("explain hunt --load mine.py")
    assert code == 0 and "mine.py, line 4" in out and "Mine.jostle calls print" in out
    assert "kernel" in packhunt.explain("lattice")["summary"]
    herd = packhunt.explain(
        "selfish-herd", load=Path(__file__).parents[2] / "examples/selfish_herd.py"
    )
    assert (herd["level"], herd["python"][0]["reason"]) == (2, "calls KDTree")


def test_run_whose_steps_keep_going_to_python_says_so_once(dots, caplog):
    model = dots(rule="try:\n    self.value / 0\nexcept ZeroDivisionError:\n    pass").Dots(seed=1)
    model.advance(60)
    assert (model.measure()["total"], len(caplog.messages)) == (1980, 1)
    assert "Most steps are being taken in Python" in caplog.text


def test_built_in_code_is_kept_on_disk_and_a_spoilt_copy_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(targets, "CACHE_FOLDER", tmp_path)
    text, compile_ = "define i32 @run(ptr %block) { ret i32 7 }", targets.machine_code.__wrapped__
    assert compile_(text, True)(0) == 7
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[:-40])
    assert (compile_(text, True)(0), file.read_bytes()) == (7, whole)
    monkeypatch.setattr(targets, "_optimised", None)
    assert compile_(text, True)(0) == 7


@pytest.mark.slow
def test_worker_compiles_a_rule_whose_file_it_cannot_read(folder):
    Path("mine.py").write_text(
        "import packhunt\nclass Mine(packhunt.agents.Wolf):\n    def move(self): ...\n"
    )
    Path("sent").write_bytes(pickle_scenario(resolve("hunt", load="mine.py")))
    Path("mine.py").unlink()
    script = "from packhunt.experiments.sweeps.one_run import why_not_compiled as why; print(why(open('sent', 'rb').read()))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "None\n"
    )


def test_table_that_starts_empty_compiles_whole():
    file = Path(__file__).parents[2] / "examples" / "wolf_sheep.py"
    assert packhunt.explain("wolf-sheep", load=file, first_wolves=0)["level"] == 1
