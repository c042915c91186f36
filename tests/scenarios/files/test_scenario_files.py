"""Scenario files: read however they were saved, refused with a line, and repeating their runs."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import InputError
from packhunt.common.disk import free_name, whole_file
from packhunt.experiments.workers.pools import Pool
from packhunt.scenarios.catalog import MODELS
from packhunt.scenarios.files.resolving import resolve
from packhunt.scenarios.files.writing import scenario_text, toml_value

TEXT = """\
model = "hunt"  # élan
seed = 7
steps = 20

[parameters]
wolves = 7
safe_distance = 1.25

[[events]]
step = 8
set = { wolves = 8 }
"""
RULE = """\
from packhunt.agents import Wolf

class Lazy(Wolf):
    def move(self):
        if self.model.rng.random() < 0.5:
            super().move()
"""


pytestmark = pytest.mark.usefixtures("folder", "no_pictures")


def read(content):
    Path("s.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return resolve("s.toml")


def same_metrics(one, other):
    return Path(one, "metrics.csv").read_bytes() == Path(other, "metrics.csv").read_bytes()


SAVED = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "cp1251": TEXT.replace("élan", "лось").encode("cp1251"),
    "cp932": TEXT.replace("élan", "狼、表").encode("cp932"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "case": TEXT.title().replace("Safe_Distance", "Safe-Distance"),
    "spaces": TEXT.replace("\n", "  \n\t"),
    "no-break spaces": TEXT.replace(" ", "\u00a0"),
    "fenced": f"```toml\n{TEXT}```",
}


@pytest.mark.parametrize("way", SAVED)
def test_file_reads_the_same_however_it_was_saved(way):
    one, other = read(SAVED[way]).build(), read(TEXT).build()
    assert one.advance(10) == other.advance(10)
    assert (one.parameters, one.measure()) == (other.parameters, other.measure())


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("1.25", "1,25", 7, "decimal point"),
        ("1.25", ".5", 7, "a digit before"),
        ("1.25", "nan", 7, "found nan"),
        ("1.25", "inf", 7, "found inf"),
        ("1.25", "1979-05-27", 7, "must be a number"),
        ("20", "20,000", 3, "no commas"),
        ("20", "20.000", 3, "20000, or 20"),
        ("wolves = 7", "wolves = 7.000", 6, "7000, or 7"),
        ("wolves = 8", "wolves = 8.000", 9, "8000, or 8"),
        ("seed = 7", "seed = 5.22355E+14", 2, "has lost digits"),
        ("seed = 7", "a." * 40 + "a = 7", 2, "at most 32 parts"),
        ("seed = 7", "a = { " + '"a" . ' * 40 + "a = 7 }", 2, "at most 32 parts"),
        ("20", "-1", 3, "steps must be a whole number"),
        ('"hunt"', "hunt", 1, 'quotes: "hunt"'),
        ('"hunt"', "“hunt”", 1, "straight quotes"),
        ('"hunt"', '"hnut"', 1, "Did you mean 'hunt'?"),
        ('"hunt"', '"hunt-ring"', 1, "is a preset"),
        ("model", "My first hunt\nmodel", 1, "with #"),
        ("model", "format = 2\nnovelty = 1\nmodel", 1, "Upgrade packhunt"),
        ("seed = 7", "seed: 7", 2, "name = value"),
        ("seed = 7", "sede = 7", 2, "Did you mean 'seed'?"),
        ("seed = 7", "wolves = 7", 2, "[parameters]"),
        ("wolves = 7", "wolfs = 7", 6, "Did you mean 'wolves'?"),
        ("wolves = 7", "wolves = 0", 6, "from 1 to 100; found 0"),
        ("wolves = 7", "wolves = 7\nwolves = 8", 7, "given twice"),
        ("wolves = 7", "tiring = True", 6, "lower case"),
        ("wolves = 7", 'engine = "agents"', 6, "move it above"),
        ("safe_distance", "safe distance", 7, "underscores"),
        ("[[events]]", "[events]", 9, "[[events]]"),
        ("step = 8", "steps = 8", 9, "Did you mean 'step'?"),
        ("step = 8", "step = 8\nengine = 'agents'", 9, "top of the file"),
        ("wolves = 8", "start = 'ring'", 9, "cannot change during a run"),
        ("set = { wolves = 8 }", "do = 'add_wolff'", 9, "Did you mean 'add_wolf'?"),
        ("set = { wolves = 8 }", "do = 'add_wolf'\nwith = { x = 1 }", 9, "'y'"),
        ("set = { wolves = 8 }\n", "set = [1,", 11, "not valid TOML"),
    ],
)
def test_bad_file_gets_one_message_with_its_line(cli, old, new, line, words):
    Path("s.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    code, out, message = cli("run s.toml --out a")
    assert (code, out, message.count("\n")) == (2, "", 1)
    assert f"s.toml, line {line}: " in message and words in message
    assert not Path("a").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "must name its model"),
        ("a = " + "[" * 5000, "nest too deeply"),
        ("a." * 40_000 + "a = 1", "at most 32 parts"),
        (b"{\\rtf1 model}", "not plain text"),
        (b"#" * 20_000_001, "limit of 20 MB"),
    ],
    ids=["empty", "deep", "dotted", "rich text", "huge"],
)
def test_file_that_is_no_scenario_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@given(st.integers(0, len(TEXT)), st.integers(0, 4), st.text('[]{}="\n.,-1e', max_size=3))
def test_mistyped_file_is_read_or_refused_without_a_crash(start, length, typed):
    try:
        assert read(TEXT[:start] + typed + TEXT[start + length :]).model.name == "hunt"
    except InputError as error:
        assert "s.toml" in str(error)


@given(
    st.recursive(
        st.text() | st.floats(allow_nan=False) | st.integers() | st.booleans(),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
        max_leaves=5,
    )
)
def test_any_plain_value_is_written_as_toml_reads_it(value):
    assert tomllib.loads(f"x = {toml_value(value)}") == {"x": value}


def test_dots_in_text_three_decimals_and_round_seeds_are_no_fault():
    dots = "a." * 99
    text = TEXT.replace("1.25", "1.000").replace("seed = 7", "seed = 1e12")
    scenario = read(f"description = '''\n{dots}'''  # {dots}\n{text}")
    assert (scenario.parameters.safe_distance, scenario.seed) == (1, 10**12)
    assert resolve("hunt", seed=522355123456789.0).seed == 522355123456789


@pytest.mark.parametrize(
    "command", ["run s.toml", "sweep s.toml --replicates 2 --workers 1 --out a"]
)
def test_event_past_the_last_step_gets_a_notice(cli, command, monkeypatch):
    monkeypatch.setattr(
        "packhunt.experiments.sweeps.sweeping._pool", lambda s, *_, **__: (Pool(), s)
    )
    monkeypatch.setattr("packhunt.experiments.sweeps.result.plot_png", lambda *_: None)
    read(TEXT)
    notice = "The event at step 8 (s.toml, line 9) comes after the last step, 7,"
    assert cli(command, "--steps 7")[2].count(notice) == 1
    assert "comes after" not in cli(command, "--steps 8", "--force" * ("--out" in command))[2]


def test_watch_with_no_display_gives_that_notice_once(cli, monkeypatch):
    monkeypatch.setattr("packhunt.lab.watching.display_available", bool)
    read(TEXT)
    assert cli("watch s.toml --steps 7")[2].count("comes after the last step") == 1


@given(
    st.lists(st.text(max_size=4) | st.text("\n\r\x1b\x7f aA_"), min_size=1, unique=True), st.text()
)
def test_new_file_is_valid_whatever_a_parameter_says(choices, words):
    class Odd(packhunt.Parameters):
        word: Literal[tuple(choices)] = packhunt.parameter(choices[-1], words, unit=words)

    model = type("Own", (packhunt.Model,), {"parameter_class": Odd})
    written = tomllib.loads(scenario_text(resolve(model), commented=True))["parameters"]
    assert written == {"word": choices[-1]} == resolve(model, **written).parameters.chosen()


def test_description_cannot_add_settings():
    scenario = replace(resolve("hunt"), description='a"\nsteps = 1\n# \\')
    assert read(scenario_text(scenario, commented=True)) == scenario


@pytest.mark.parametrize("name", MODELS)
def test_saved_scenario_repeats_a_run_that_had_no_seed(cli, name):
    assert cli(f"run {name} --steps 6 --out a")[0] == cli("run a/scenario.toml --out b")[0] == 0
    assert same_metrics("a", "b")


def test_saved_scenario_repeats_what_was_done_by_hand(engine):
    model = packhunt.build("hunt", engine=engine)
    model.advance(5)
    model.set(wolves=3)
    model.poke("add_wolf", x=2, y=-1)
    result = packhunt.run(model, steps=10, out="a")
    again = packhunt.run("a/scenario.toml")
    assert again.model.engine == engine
    assert again.metrics[5:].reset_index(drop=True).equals(result.metrics)


@pytest.mark.slow
def test_saved_scenario_needs_its_loaded_file_and_never_runs_it(cli):
    Path("rule.py").write_text(RULE + "open('ran', 'w').close()\n")
    assert cli("run hunt --steps 9 --load rule.py --out a")[0] == 0
    Path("ran").unlink()
    code, _, message = cli("run a/scenario.toml")
    assert code == 2 and "add --load rule.py" in message
    assert packhunt.load("a").info["agents"] == ["Lazy"] and not Path("ran").exists()
    assert cli("run a/scenario.toml --load rule.py --out b")[0] == 0 and same_metrics("a", "b")
    Path("rule.py").write_text(RULE)
    code, _, message = cli("run a/scenario.toml --load rule.py")
    assert code == 2 and "differs" in message


def test_saved_scenario_needs_the_classes_that_it_was_given():
    class Own(packhunt.agents.Wolf):
        pass

    packhunt.run("hunt", steps=2, agents=[Own], out="a")
    with pytest.raises(InputError, match="made with the class Own"):
        packhunt.run("a/scenario.toml")
    packhunt.run("a/scenario.toml", agents=[Own], out="b")
    assert same_metrics("a", "b")


def test_follower_goes_on_following_after_saving_unless_it_was_set():
    elk, bison = (resolve("hunt", prey=prey).parameters for prey in ("elk", "bison"))
    packhunt.run("hunt", prey="elk", avoid_distance=3, steps=0, out="a")
    loaded = resolve("a/scenario.toml", prey="bison").parameters
    assert loaded.safe_distance == bison.safe_distance != elk.safe_distance
    assert loaded.avoid_distance == 3 != bison.avoid_distance


def test_file_appears_whole_or_not_at_all():
    Path("a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(Path("a.txt")) as partial:
        partial.write_text("ne")
        raise KeyboardInterrupt
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_free_name_avoids_files_that_are_still_being_written():
    Path("a.gif").touch()
    Path("a-2.gif.partial").touch()
    assert free_name("a.gif") == Path("a-3.gif")
