"""Which rows of a census are counts, and what they count."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import InputError

pytestmark = pytest.mark.usefixtures("folder")

PAIRS = np.array([(22.5, 0.75), (9.9, 0.41), (2.04, 0.13), (15.25, 0.52)])
FOUR = """\
species,year,site,density,herd_density
zebra,2019,north,22.5,0.75
zebra,2019,south,9.9,0.41
zebra,2020,north,2.04,0.13
zebra,2020,south,15.25,0.52
"""
SUBTOTALS = """\
species,year,density,herd_density
zebra,2019,22.5,0.75
zebra,2019,9.9,0.41
zebra,2019 Total,32.4,1.16
zebra,2020,2.04,0.13
zebra,2020,15.25,0.52
zebra,2020 Total,17.29,0.65
zebra,Grand Total,49.69,1.81
"""
VISIBILITY = """\
species,density,herd_density,visibility
zebra,22.5,0.75,good
zebra,9.9,0.41,good
zebra,2.04,0.13,poor
zebra,15.25,0.92,average
zebra,40,0.8,average
"""


def fit(text, **options):
    Path("c.csv").write_text(text, encoding="utf-8")
    return packhunt.fit("c.csv", **options)


def law(pairs):
    slope, intercept = np.polyfit(*np.log(pairs).T, 1)
    return pytest.approx((np.exp(intercept), slope))


def fitted(found):
    return found["herding"], found["herding_exponent"]


def brief(found):
    return round(found["herding_exponent"], 3), found["rows"], found["left_out"]


@pytest.mark.parametrize("word", ["Total", "Ergebnis", "汇总"])
def test_subtotals_are_left_out_and_counted(word):
    assert list(map(brief, fit(SUBTOTALS.replace("Total", word)))) == [(0.717, 4, 3)]


@pytest.mark.parametrize(
    "row",
    [
        "zebra,SD,,8.64,0.26",
        "zebra,Std. Dev.,,8.64,0.26",
        "zebra,,SD,8.64,0.26",
        "zebra,,Standard error,4.32,0.129",
        "SD,,,8.64,0.26",
        ",,Mean,12.42,0.45",
        "zebra,2020,Average,12.4225,0.4525",
        "zebra,2020,north Total,24.54,0.88",
        "zebra Total,,,49.69,1.81",
        "Total,,,13.1,0.5",
        "zebra,Max,,22.5,0.75",
        "zebra,Mean,,12.4 ± 8.6,0.45 ± 0.26",
        ",,counted by car,,",
    ],
)
def test_a_row_of_summary_is_left_out_and_counted(row):
    (found,) = fit(f"{FOUR}{row}\n")
    assert (fitted(found), found["rows"], found["left_out"]) == (law(PAIRS), 4, 1)


def test_average_as_a_rating_is_a_count_even_beside_a_total():
    assert list(map(brief, fit(VISIBILITY))) == [(0.668, 5, 0)]
    assert list(map(brief, fit(VISIBILITY + "zebra,89.69,3.01,Total\n"))) == [(0.668, 5, 1)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("south", "SE"),
        ("north", "N"),
        ("south", "Max Creek"),
        ("south", "total count by air"),
        ("2019", "n/a"),
        ("zebra", "Gallinago media"),
    ],
)
def test_a_name_that_only_sounds_like_a_summary_is_a_count(old, new):
    (found,) = fit(FOUR.replace(old, new))
    assert (fitted(found), found["left_out"]) == (law(PAIRS), 0)


@pytest.mark.parametrize(
    "text",
    [
        FOUR + "zebra,2020,Average,13.9,0.61\n",
        FOUR + "zebra,,,49.69,1.81\n",
        FOUR + "zebra,2020,yhteensä,49.69,1.81\n",
        FOUR + "zebra,,,8.64,0.26\n",
        VISIBILITY.replace("average", "fair").replace("40,0.8,fair", "12.42,0.55,average"),
    ],
)
def test_a_row_that_could_be_either_is_refused_by_its_line(text):
    with pytest.raises(InputError, match=r"c\.csv, line 6: .*delete it\. If it is a count"):
        fit(text)


@given(st.integers(0, 10**6), st.sampled_from(["Total", "Average", "StdDev"]))
def test_subtotals_by_site_change_no_fit(seed, word):
    rng = np.random.default_rng(seed)
    pairs = (np.exp(rng.normal(size=(12, 2))) * (30, 1) + 0.01).round(2)
    lines = ["species,site,visibility,density,herd_density"]
    for index, block in enumerate(np.split(pairs, 4)):
        species, site = ("zebra", "topi")[index // 2], ("east", "west")[index % 2]
        ratings = ("good", "average", "poor")
        lines += [f"{species},{site},{r},{a},{h}" for r, (a, h) in zip(ratings, block, strict=True)]
        a, h = {"Total": block.sum(0), "Average": block.mean(0)}.get(word, block.std(0, ddof=1))
        lines.append(f",{site} {word},,{a:.4g},{h:.4g}")
    for found, own in zip(fit("\n".join(lines)), np.split(pairs, 2), strict=True):
        assert (fitted(found), found["left_out"]) == (law(own), 2)


@pytest.mark.parametrize(
    ("header", "km2"),
    [
        ("Density (per km²),Herd density (per km²)", 1),
        ("Density..per.km..,Herd.density..per.km..", 1),
        ("density_km2,HerdDensity [herds/km^2]", 1),
        ("Density (per ha),Herd density per hectare", 0.01),
        ("density/100 km²,herd.density (per 100 sq km)", 100),
        ("Density (per sq mi),Herd density (mi⁻²)", 1.609344**2),
    ],
)
def test_units_in_the_header_are_read_and_converted(header, km2, caplog):
    text = FOUR.replace("density,herd_density", header)
    assert fitted(fit(text)[0]) == fitted(packhunt.fit(pd.read_csv("c.csv"))[0]) == law(PAIRS / km2)
    assert ("converted" in caplog.text, "assumed" in caplog.text) == (km2 != 1, False)


@pytest.mark.parametrize("unit", ["log", "per 0.25 km²"])
def test_a_unit_that_cannot_be_converted_is_refused(unit):
    with pytest.raises(InputError, match=r"Density \("):
        fit(FOUR.replace(",density", f",Density ({unit})"))


HERDS = """\
Date,Transect,Species,Group size,Area (ha)
2019-01-05,A,zebra,10,200
2019-01-05,B,zebra,3,400
2019-01-05,A,zebra,30,200
2019-01-05,A,topi,7,200
2019-02-02,A,zebra,5,200
2019-02-02,A,zebra,6,200
2019-02-02,a,Zebra,70,200
"""
SIGHTINGS = {"herd_size": "group size", "by": ["date", "transect"], "area": "area"}


def test_herds_are_gathered_into_counts(cli):
    (found,) = fit(HERDS, **SIGHTINGS)
    assert (fitted(found), found["rows"]) == (law([(20, 1), (0.75, 0.25), (40.5, 1.5)]), 3)
    assert packhunt.fit(pd.read_csv("c.csv"), **SIGHTINGS) == [found]
    code, out, err = cli("fit c.csv --herd-size group_size --by date,transect --area 10 --json")
    assert code == 0 and "'topi' has 1 count" in err
    assert fitted(json.loads(out)[0]) == law([(4, 0.2), (0.3, 0.1), (8.1, 0.3)])


@given(st.integers(0, 10**6))
def test_ratings_and_bearings_of_herds_are_no_summaries(seed):
    """Among small whole numbers, nearly each is the mean or the spread of some of the others."""
    rng = np.random.default_rng(seed)
    herds = pd.DataFrame({"year": np.repeat([2019, 2020, 2021], [6, 10, 14])})
    herds["size"] = rng.geometric(0.15, 30) + herds["year"] - 2019
    options = {"herd_size": "size", "by": "year", "area": 2}
    noted = herds.assign(
        visibility=["good", *rng.choice(["good", "average", "poor"], 29)],
        bearing=rng.choice(["N", "SE", "SW"], 30),
        remarks=rng.choice(["", "", "min", "mean of two observers"], 30),
    )
    assert packhunt.fit(noted, **options) == packhunt.fit(herds, **options)


def test_a_remark_is_never_left_out_on_the_strength_of_two_digits():
    rows = "5.2,0.7,\n0.5,0.3,\n3.1,0.8,\n2.9,0.6,mean of two observers\n17.1,2.1,rain\n"
    with pytest.raises(InputError, match="line 5: cannot tell what notes 'mean of two"):
        fit(f"density,herd_density,notes\n{rows}")


def test_a_true_mean_among_ratings_of_average_is_refused_by_its_own_line():
    text = VISIBILITY.replace("0.75,good", "0.75,average")
    with pytest.raises(InputError, match="line 5: cannot tell what visibility"):
        fit(text.replace("15.25,0.92", "5.9700,0.2700"))


@pytest.mark.parametrize("typed", ["zebra.", "ｚｅｂｒａ"])
def test_a_species_is_one_however_it_is_typed(typed):
    (found,) = fit(FOUR.replace("zebra,2020", f"{typed},2020"))
    assert (found["species"], fitted(found)) == ("zebra", law(PAIRS))


def test_other_columns_may_share_a_heading():
    (found,) = fit(FOUR.replace("year,site", "Notes,notes"))
    assert fitted(found) == law(PAIRS)


def test_a_count_with_an_unsized_herd_is_left_out_whole(caplog):
    more = "2019-03-01,A,zebra,9,200\n2019-03-01,A,zebra,NA,200\n2019-03-01,B,zebra,0,400\n"
    (found,) = fit(f"{HERDS}{more}Total,,zebra,133,\n", **SIGHTINGS)
    assert (fitted(found), found["left_out"]) == (fitted(fit(HERDS, **SIGHTINGS)[0]), 4)
    assert "2 rows of counts in which a herd's size" in caplog.text


@pytest.mark.parametrize(
    ("text", "change", "words"),
    [
        (HERDS, {"by": "date"}, "line 3: area is '400', and differs.*--by"),
        (HERDS, {"area": None}, "--area is missing"),
        (HERDS, {"area": 0}, "area must be a number above 0"),
        (HERDS, {"herd_size": "grop size"}, "no column 'grop_size'.*Is it 'group_size'"),
        (HERDS.replace(",B,", ",,"), {}, "line 3: transect is missing"),
        (HERDS.replace(",70,", ",1.250,"), {}, "line 8: group_size must be a herd's size"),
        (HERDS.replace(",70,", ",c. 70,"), {}, "line 8: group_size must be a number"),
        (HERDS, dict.fromkeys(SIGHTINGS), "no column 'density'.*--herd-size"),
    ],
)
def test_unusable_sightings_get_one_message(text, change, words):
    with pytest.raises(InputError, match=words):
        fit(text, **SIGHTINGS | change)
