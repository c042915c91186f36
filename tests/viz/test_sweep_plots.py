import io

import numpy as np
import pytest
from matplotlib.collections import PathCollection, QuadMesh

import packhunt
from packhunt import Metric, parameter


class Knobs(packhunt.Parameters):
    x: float = parameter(1.0, "Across", unit="km")
    y: float = parameter(1.0, "Up", off=0.0)
    z: int = parameter(0, "Through")
    note: str = parameter("", "Any text")


class Plane(packhunt.Model):
    name = "plane"
    parameter_class = Knobs
    default_steps = 0
    metrics = (
        Metric("height", "x + 10 y + z"),
        Metric("noisy", "x and some luck"),
        Metric("larger", "Which is larger", labels=("x", "y")),
    )

    def setup(self):
        self.luck = self.rng.normal() / (self.parameters.x >= 0)

    def observe(self):
        p = self.parameters
        return p.x + 10 * p.y + p.z, p.x + self.luck, int(p.y > p.x)


def sweep(**options):
    return packhunt.sweep(Plane, seed=1, workers=1, progress=False, **options)


def drawn(figure, kind):
    return next(c for c in figure.axes[0].collections if isinstance(c, kind))


def test_one_varied_parameter_gives_a_sorted_curve_with_its_interval():
    result = sweep(vary={"x": [3, 1, 2], "y": [5]}, replicates=4)
    (axes,) = result.plot("noisy").axes
    rows = result.summary.query("metric == 'noisy'").sort_values("x")
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), rows[["x", "mean"]])
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == {*rows["ci_low"], *rows["ci_high"]}
    assert axes.get_xlabel() == "x (km)"


def test_two_give_a_heat_map_or_a_phase_map_with_the_first_across():
    result = sweep(vary={"x": [3, 1, 2], "y": [1.5, 2.5]})
    heat, phases = result.plot("height"), result.plot("larger")
    assert drawn(heat, QuadMesh).get_array().tolist() == [[16, 17, 18], [26, 27, 28]]
    assert drawn(phases, QuadMesh).get_array().tolist() == [[1, 0, 0], [1, 1, 0]]
    assert [text.get_text() for text in phases.axes[0].get_legend().texts] == ["x", "y"]


def test_a_third_parameter_is_averaged_over_and_the_picture_says_so():
    figure = sweep(vary={"z": [0, 2], "x": [1, 2, 3], "y": [1, 2, 3]}).plot("height")
    assert drawn(figure, QuadMesh).get_array()[0].tolist() == [12, 13, 14]
    assert "Averaged over the values of z" in figure.get_supxlabel()


def test_scattered_points_are_drawn_as_points():
    figure = sweep(design=[{"x": n, "y": n * n} for n in range(1, 6)]).plot("height")
    assert drawn(figure, PathCollection).get_array().tolist() == [11, 42, 93, 164, 255]


def test_values_that_grow_by_factors_get_a_logarithmic_axis():
    for values, scale in (([0.01, 0.1, 1, 10], "log"), (np.linspace(0.01, 10, 9), "linear")):
        assert sweep(vary={"x": values}).plot("height").axes[0].get_xscale() == scale


def test_metric_chooses_the_panels_and_the_default_has_every_metric():
    assert len(sweep(replicates=2).plot().axes) == 3
    (axes,) = sweep(replicates=2, metric="mean_height").plot().axes
    assert axes.get_title("left") == "height\nmean over the second half"


@pytest.mark.parametrize(
    "vary",
    [
        {"x": [-1, -2]},
        {"x": [-1, 2], "y": ["off", 3]},
        {"note": ["$\\nothing{$", "b"]},
        {"z": [1]},
    ],
    ids=["all failed", "some failed", "a user's text", "one point"],
)
def test_awkward_sweeps_can_be_drawn(vary):
    file = io.BytesIO()
    sweep(vary=vary).plot("height", "larger").savefig(file, format="png")
    assert file.getvalue().startswith(b"\x89PNG")
