"""`fit` against SciPy's regression, exact power laws and the laws behind the simulated sample."""

import json
import runpy
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.stats import linregress

import packhunt
from packhunt import InputError
from packhunt.worlds.herds.species import SPECIES

EXAMPLES = Path(__file__).parents[3] / "examples"
SAMPLE = EXAMPLES / "census_simulated.csv"
EXACT = "density,herd_density\n1,0.1\n4,0.2\n16,0.4\n"
pytestmark = pytest.mark.usefixtures("folder")


def fit(text, **options):
    Path("c.csv").write_text(text, encoding="utf-8")
    return packhunt.fit("c.csv", **options)


def test_exact_power_law_is_recovered():
    (found,) = fit(EXACT)
    assert found["species"] is None
    numbers = [found[name] for name in ("herding", "herding_exponent", "r_squared", "herding_se")]
    assert numbers == pytest.approx([0.1, 0.5, 1, 0], abs=1e-12)


def test_fit_agrees_with_scipy():
    groups = pd.read_csv(SAMPLE).groupby("species", sort=False)
    for found, (name, rows) in zip(packhunt.fit(SAMPLE), groups, strict=True):
        line = linregress(np.log(rows["density"]), np.log(rows["herd_density"]))
        assert found.pop("species") == name
        assert found == pytest.approx(
            {
                "rows": 80,
                "left_out": 0,
                "herding": np.exp(line.intercept),
                "herding_se": np.exp(line.intercept) * line.intercept_stderr,
                "herding_exponent": line.slope,
                "herding_exponent_se": line.stderr,
                "r_squared": line.rvalue**2,
                "adjusted_r_squared": 1 - (1 - line.rvalue**2) * 79 / 78,
                "f_statistic": (line.slope / line.stderr) ** 2,
                "p_value": line.pvalue,
            },
            rel=1e-8,
            abs=0,
        )


@pytest.mark.parametrize(("f", "printed"), [(282.3, 0.781), (82.5, 0.508), (88.7, 0.526)])
def test_papers_r_squared_is_the_adjusted_one(f, printed):
    x = np.linspace(-1, 1, 80)
    noise = x**2 - np.mean(x**2)  # at right angles to x, so the slope stays 0.5
    noise *= np.sqrt(78 * 0.25 * (x @ x) / f / (noise @ noise))
    census = pd.DataFrame({"Density": np.exp(x), "Herd density": 0.1 * np.exp(0.5 * x + noise)})
    (found,) = packhunt.fit(census)
    assert found["f_statistic"] == pytest.approx(f)
    assert round(found["adjusted_r_squared"], 3) == printed != round(found["r_squared"], 3)


def test_sample_is_what_its_script_writes_and_follows_table_1():
    runpy.run_path(str(EXAMPLES / "simulate_census.py"))
    assert Path(SAMPLE.name).read_text() == SAMPLE.read_text()
    for found in packhunt.fit(SAMPLE):
        for name in ("herding", "herding_exponent"):
            truth = getattr(SPECIES[found["species"]], name)
            assert abs(found[name] - truth) < 3.5 * found[f"{name}_se"]  # 16 checks: 1% in all


def test_zero_missing_and_total_rows_are_left_out_and_counted(caplog):
    rows = EXACT.replace("\n", ",x\n").replace("x", "note", 1) + "0,0\n3,0\nNA,1\n21,0.7,Total\n"
    (found,) = fit(rows)
    assert (found["rows"], found["left_out"]) == (3, 4)
    assert found["herding_exponent"] == pytest.approx(0.5)
    for words in ("2 rows with a zero count", "1 row with a missing count (line 7)", "of totals"):
        assert words in caplog.text


def test_spellings_of_a_species_are_one_species_and_a_rare_one_is_skipped(caplog):
    text = "species;density;herd_density\nGrant's;1;0,1\ntopi;2;1\nGRANT’S ;4;0,2\ngrant's;16;0,4\n"
    assert [(found["species"], found["rows"]) for found in fit(text)] == [("Grant's", 3)]
    assert "Not fitted: 'topi' has 1 row" in caplog.text


def test_likely_slips_are_pointed_out(caplog):
    fit("herd_density,density,specis\n1,0.1,a\n4,0.2,a\n16,0.4,b\n")
    assert "swapped" in caplog.text and "Is it 'specis'?" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (EXACT.replace("herd_density", "herd_densty"), "no column 'herd_density'.*'herd_densty'"),
        (EXACT + "-1,2\n", "line 5: density must be a number from 0; found '-1'"),
        (EXACT + "1,nan\n", "line 5: herd_density"),
        (EXACT + "inf,1\n", "line 5: density"),
        (EXACT + "many,1\n", "line 5: density"),
        ("species,density,herd_density\nzebra,1,1\n,2,1\n", "line 3: species is empty"),
        ("density,herd_density\n1,1\n2,1\n0,0\n", "has 2 rows above zero, and a fit needs 3"),
        ("density,herd_density\n5,1\n5,2\n5,3\n", "same density in every row"),
    ],
)
def test_unusable_census_gets_one_message(cli, text, words):
    with pytest.raises(InputError, match=words):
        fit(text)
    assert cli("fit c.csv")[:2] == (2, "")


def test_command_prints_strict_json_or_a_table(cli):
    Path("c.csv").write_text("density,herd_density\n1,0.1\n2,0.1\n3,0.1\n")
    code, out, _ = cli("fit c.csv --json")
    (found,) = json.loads(out, parse_constant=pytest.fail)
    assert (code, found["herding_exponent"], found["r_squared"]) == (0, 0, None)
    assert len(cli("fit", SAMPLE)[1].splitlines()) == 1 + len(SPECIES)


def test_plot_is_drawn_and_replaces_a_file_only_by_force(cli):
    rows = (f"$\\nonsense{{$,{line}\n" for line in EXACT.splitlines()[1:])
    Path("c.csv").write_text("species,density,herd_density\n" + "".join(rows))
    Path("fit.png").write_text("mine")
    assert cli("fit c.csv --plot fit.png")[0] == cli("fit c.csv --plot fit.doc")[0] == 2
    assert Path("fit.png").read_text() == "mine"
    assert cli("fit c.csv --plot fit.png --force")[0] == 0
    assert Image.open("fit.png").width > 500


def test_a_script_that_no_font_has_gets_one_notice_and_a_straight_table(cli, monkeypatch, recwarn):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    rows = (f"斑马,{line}\n" for line in EXACT.splitlines()[1:])
    Path("c.csv").write_text("species,density,herd_density\n" + "".join(rows), encoding="utf-8")
    code, out, err = cli("fit c.csv --plot fit.png")
    assert (code, err.count("No font on this computer has all the letters of '斑马'")) == (0, 1)
    assert [warning for warning in recwarn if "Glyph" in str(warning.message)] == []
    assert out.splitlines()[1].startswith("斑马     3")  # each of the two takes two columns


def test_letters_that_the_usual_font_lacks_come_from_another(monkeypatch, caplog):
    other = Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: [str(other)])
    rows = (f"zebra Ⓐ,{line}\n" for line in EXACT.splitlines()[1:])
    fit("species,density,herd_density\n" + "".join(rows), plot="fit.svg")
    assert "STIXGeneral" in Path("fit.svg").read_text(encoding="utf-8") and not caplog.messages
