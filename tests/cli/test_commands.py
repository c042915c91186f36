import json
import subprocess
import sys
from pathlib import Path

import pytest

import packhunt
from packhunt.cli.main import NAMES
from packhunt.scenarios.catalog import MODELS, built_in, presets
from packhunt.scenarios.files.resolving import resolve

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_list_has_a_line_for_each_preset(cli):
    code, out, _ = cli("list")
    assert (code, [line.split()[0] for line in out.splitlines()]) == (0, list(presets()))


@pytest.mark.parametrize("model", MODELS)
def test_describe_names_every_parameter_and_metric(cli, model):
    _, out, _ = cli("describe", model)
    kind = built_in(model)
    for name in [*kind.parameter_class.model_fields, *(metric.name for metric in kind.metrics)]:
        assert f"\n  {name}" in out


@pytest.mark.parametrize("preset", presets())
def test_new_file_is_the_same_scenario(cli, preset):
    assert cli("new", preset, "mine.toml")[0] == 0
    assert resolve("mine.toml") == resolve(preset)
    assert resolve("mine.toml").parameters.chosen() == resolve(preset).parameters.chosen()


def test_new_replaces_a_file_only_by_force(cli):
    Path("mine.toml").write_text("precious")
    assert cli("new hunt mine.toml")[0] == 2
    assert Path("mine.toml").read_text() == "precious"
    assert cli("new hunt mine.toml wolves=9 --force")[0] == 0
    assert resolve("mine.toml").parameters.wolves == 9
    code, _, err = cli("new mine.toml ./mine.toml wolves=3 --force")
    assert (code, "own input" in err, resolve("mine.toml").parameters.wolves) == (2, True, 9)


def test_run_prints_json_and_reports_the_seed_that_it_drew(cli):
    _, out, err = cli(
        "run hunt wolves=8 safe_distance=1.25 tiring=false noise=0 --steps 60000 --json"
    )
    last = json.loads(out)
    assert [round(last[key], 3) for key in ("radius_min", "radius_max")] == [1.884, 2.239], err
    seed = err.split("--seed ")[1].split(".")[0]
    assert cli("run hunt-ring wolves=8 --steps 60000 --json --seed", seed)[1] == out


@pytest.mark.slow
def test_predict_prints_what_python_returns(cli):
    assert json.loads(cli("predict hunt wolves=8 --json")[1]) == packhunt.predict("hunt", wolves=8)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run hnut", "Did you mean 'hunt'?"),
        ("run hunt wolfs=3", "Did you mean 'wolves'?"),
        ("run hunt wolves=0", "from 1 to 100; found '0'"),
        ("run hunt noise=nan", "noise must be"),
        ("run hunt noise=0,7", "decimal point"),
        ("run hunt wolves = 3", "name=value"),
        ("run hunt seed=3", "write --seed 3"),
        ("run hunt --wolves 3", "wolves=3"),
        ("run hunt --steps many", "steps must be"),
        ("run hunt --steps -5", "steps must be"),
        ("run hunt --steps 1.000", "no point or comma: 1000, or 1."),
        ("run hunt --steps 1,500", "no point or comma: 1500."),
        ("run learners predators=10.000", "no point or comma: 10000, or 10."),
        ("run hunt --seed 5.22355E+14", "has lost digits"),
        ("run hunt --seed 5E+14", "has lost digits"),
        ("run lattice outside=1", "Did you mean '01'?"),
        ("run hunt --engine fast", "one of auto, agents, compiled"),
        ("run missing.toml", "cannot read missing.toml"),
        ("run hunt --load missing.py", "cannot read missing.py"),
        ("rnu hunt", "run"),
        ("run", "SCENARIO"),
        ("record hunt --out a.avi --seed 1", ".gif, .mp4 or .png"),
        ("reproduce hnut --out x", "Did you mean 'hunt'?"),
    ],
)
def test_mistake_gets_one_message_and_exit_code_2(cli, line, words):
    code, out, err = cli(line)
    assert (code, out) == (2, "")
    assert words in err
    assert len(err.splitlines()) == 1


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_example_rule_runs_and_is_named_in_the_result(cli, model):
    small = {"lattice": "size=12", "learners": "predators=50", "herds": "capacity=3"}.get(model, "")
    file = EXAMPLES / f"{model}_rule.py"
    code, _, err = cli("run", model, small, "--steps 3 --seed 1 --out r --load", file)
    info = packhunt.load("r").info
    assert (code, info["engine"], info["loaded"]["file"]) == (0, "compiled", file.name)
    assert "replaces a built-in agent" in info["changed_rule"]
    assert "agents engine" not in err


@pytest.mark.parametrize("command", ["run hunt", "record hunt --out a.png"])
def test_error_in_a_rule_shows_the_students_own_line(cli, command):
    Path("mine.py").write_text(
        "import packhunt\n"
        "class Mine(packhunt.agents.Wolf):\n"
        "    def jostle(self):\n"
        "        return self.nosie\n"
    )
    code, _, err = cli(command, "--load mine.py --seed 1")
    assert code == 1
    assert 'mine.py", line 4' in err
    assert "return self.nosie" in err
    assert "stepping.py" not in err


def test_lines_of_a_compiled_library_are_not_called_the_students(cli):
    Path("mine.py").write_text(
        "import numpy as np\nnp.random.default_rng(1).choice(3, p=[1, 1, 1])\n"
    )
    code, _, err = cli("run hunt --load mine.py")
    assert (code, err.count("File "), 'mine.py", line 2' in err) == (1, 1, True)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1\nclass Mine(:\n", "mine.py, line 2"),
        ("import packhunt\nclass Mine(packhunt.agents.Site): ...\n", "no subclass of Prey or Wolf"),
    ],
)
def test_unusable_file_of_rules_is_refused(cli, source, words):
    Path("mine.py").write_text(source)
    code, _, err = cli("run hunt --load mine.py")
    assert code == 2
    assert words in err


def test_long_work_shows_progress_on_standard_error(cli, ticking_clock):
    _, out, err = cli("run hunt-ring --seed 1 --json")
    assert "Running: " in err
    assert json.loads(out)["step"] == 6000


@pytest.mark.parametrize("command", NAMES)
def test_every_command_has_help(cli, command):
    code, out, _ = cli(command, "--help")
    assert code == 0
    assert f"packhunt {command}" in out


def test_help_and_list_import_nothing_heavy():
    script = (
        "import sys; from packhunt.cli.main import main; main(['--help']); main(['list']);"
        "print({'numpy', 'mesa', 'numba', 'pygame', 'pandas'} & sys.modules.keys())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "set()"
