"""The same rules as WebAssembly, run by Node with no linker and no Python."""

import json
import shutil
import subprocess
from base64 import b64encode
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import packhunt
from packhunt.engine.compiler.running.portable import STACK, portable

EXAMPLES = Path(__file__).parents[3] / "examples"
pytestmark = pytest.mark.skipif(not shutil.which("node"), reason="it needs Node")


def in_node(model, steps, every):
    made, width = portable(model, steps, every), len(model.run_metrics)
    job = {
        "code": b64encode(made.code).decode(),
        "pieces": [(start, b64encode(part).decode()) for start, part in made.pieces.items()],
        "stack": STACK, "block": made.block, "rows": made.rows, "taken": made.order["taken"],
        "count": steps // every * width,
    }  # fmt: skip
    command = ["node", Path(__file__).with_name("host.js")]
    done = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    return found["status"], found["taken"], np.array(found["rows"], float).reshape(-1, width)


@pytest.mark.parametrize(
    ("name", "file", "values"),
    [
        ("hunt-ring", "hunt_rule", {"wolves": 8}),
        ("wolf-sheep", "wolf_sheep", {}),
        pytest.param("lattice", "lattice_rule", {"size": 20}, marks=pytest.mark.slow),
        pytest.param("learners", "learners_rule", {"predators": 400}, marks=pytest.mark.slow),
        pytest.param("herds-search", "herds_rule", {}, marks=pytest.mark.slow),
        pytest.param("flocking", "flocking", {}, marks=pytest.mark.slow),
        pytest.param("schelling", "schelling", {}, marks=pytest.mark.slow),
    ],
)
def test_run_is_the_same_as_in_python(name, file, values):
    options = {"seed": 1, "load": EXAMPLES / f"{file}.py", **values}
    status, taken, rows = in_node(packhunt.build(name, **options), 40, 10)
    frame = packhunt.run(name, steps=40, every=10, engine="agents", **options).metrics
    numbers = frame.iloc[1:, 2:].select_dtypes("number")
    assert (status, taken) == (0, 40)
    np.testing.assert_allclose(
        rows[:, [frame.columns.get_loc(n) - 2 for n in numbers]], numbers, 1e-7
    )


def test_laws_of_chance_have_numpys_distributions(written):
    laws = {
        "normal(1, 2)": stats.norm(1, 2), "exponential(3)": stats.expon(0, 3),
        "gamma(0.4)": stats.gamma(0.4), "beta(2, 5)": stats.beta(2, 5),
        "vonmises(0, 1)": stats.vonmises(1), "vonmises(0, 9)": stats.vonmises(9),
        "poisson(2.5)": stats.poisson(2.5), "poisson(300)": stats.poisson(300),
        "binomial(500, 0.3)": stats.binom(500, 0.3),
    }  # fmt: skip
    source = f"""
    class Dice(Model):
        metrics = tuple(Metric(f"m{{n}}", "") for n in range({len(laws)}))

        def setup(self):
            self.draws = np.zeros({len(laws)})

        def step(self):
            self.draws[:] = {", ".join(f"self.rng.{law}" for law in laws)}

        def observe(self):
            return self.draws
    """
    _, _, rows = in_node(written(source).Dice(seed=1), 40_000, 1)
    for law, draws in zip(laws.values(), rows.T, strict=True):
        points = law.ppf(np.linspace(0.02, 0.98, 25))
        shares = (draws[:, np.newaxis] <= points).mean(axis=0)
        assert np.abs(shares - law.cdf(points)).max() < 1.95 / np.sqrt(len(draws))  # p = 0.001


def test_error_stops_the_code_and_a_rule_that_does_not_compile_is_refused(written):
    source = """
    class Falls(Model):
        metrics = (Metric("done", ""),)
        setup = lambda self: None
        observe = lambda self: (self.steps_done,)

        def step(self):
            assert 3 ** self.steps_done * 1000 < 50_000
    """
    model = written(source).Falls()
    assert in_node(model, 9, 1)[:2] == (1, 4)
    with pytest.raises(packhunt.InputError, match=r"selfish_herd\.py, line"):
        portable(packhunt.build("selfish-herd", load=EXAMPLES / "selfish_herd.py"), 1, 1)
