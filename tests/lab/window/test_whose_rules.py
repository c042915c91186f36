"""The badge, the notices, the panel of rules, and the paper's rules beside the user's."""

import warnings

import numpy as np
import pytest
from PIL import Image

import packhunt
from packhunt.common.messages import say
from packhunt.lab.window.app import App
from packhunt.lab.window.panels.rule_sources import rules_of
from packhunt.scenarios.catalog import MODELS, built_in

RULES = """\
from packhunt.agents import Wolf

def eased(force):
    return 0.5 * force

class Timid(Wolf):
    def approach(self, prey):
        return eased(super().approach(prey))
"""


@pytest.fixture(autouse=True)
def rules(folder):
    (folder / "timid.py").write_text(RULES)
    return folder / "timid.py"


def badge(user):
    user.press("right")
    rules = user.app.shown.rules
    assert ("badge" in user.app.widgets.targets) == bool(rules.name)
    return rules.compiled, f"{rules.name} {rules.standing}"


def test_the_badge_names_the_file_and_says_how_it_runs(window, rules):
    user = window("hunt --engine agents")
    assert "badge" not in user.app.widgets.targets
    user.app.controller.start("packhunt watch hunt --load timid.py")
    assert badge(user) == (True, "timid.py runs compiled.")
    rules.write_text(RULES.replace("0.5", "float(open(__file__).readable())"))
    model = user.model
    user.until(lambda: user.model is not model)
    compiled, words = badge(user)
    assert not compiled and "in Python, because eased (timid.py, line 4) calls open" in words


def test_what_is_said_before_the_window_opens_reaches_it(cli, rules, monkeypatch):
    seen = []
    monkeypatch.setattr(App, "run", lambda app: seen.extend(n.text for n in app.notices.shown))
    rules.write_text(RULES.replace("def approach", "def aproach"))
    code, _, said = cli("watch hunt --load timid.py")
    assert code == 0 and sorted(seen) == sorted(said.splitlines())
    assert "Did you mean 'approach'" in said and "--seed" in said


def test_many_notices_wait_their_turn_and_warnings_are_among_them(window, written_text):
    user = window("hunt --engine agents")
    for number in range(7):
        say(f"notice {number}")
    warnings.showwarning("odd", RuntimeWarning, "/somewhere/mine.py", 3)
    for _ in range(3):
        user.wait()
        for notice in user.app.notices.shown:
            notice.until -= 100
    assert {f"notice {number}" for number in range(7)} <= written_text.keys()
    assert "mine.py, line 3: RuntimeWarning: odd" in written_text


def test_the_panel_shows_the_selected_agents_rules_with_the_users_marked(
    window, rules, written_text
):
    user = window("hunt --load timid.py --engine agents")
    rules.write_text("an edit that is not yet whole (")
    user.click("badge")
    assert [kind.__name__ for kind, _ in user.app.controller.rules.sections] == ["Timid", "Prey"]
    user.drag(user.pixel(user.model.wolves[0].position))
    user.wait()
    ((_, shown),) = user.app.controller.rules.sections
    assert [rule.name for rule in shown if rule.own] == ["Timid.approach", "eased"]
    assert [rule.name for rule in shown if rule.replaced] == ["Wolf.approach"]
    assert shown[1].text == "def eased(force):\n    return 0.5 * force"
    assert {"Wolf.avoid", "pull_of_prey"} <= {rule.name for rule in shown}
    assert {"yours", "replaced", "Timid.approach · timid.py, line 7"} <= written_text.keys()


@pytest.mark.parametrize("name", MODELS)
def test_every_built_in_rule_has_its_source(name):
    for kind in built_in(name).agent_classes:
        shown = rules_of(kind)
        assert shown and all(f"def {r.name.split('.')[-1]}(" in r.text and not r.own for r in shown)


def test_side_by_side_with_the_papers_rules(window, rules, assert_same_state):
    user = window("hunt --load timid.py --engine agents --seed 2")
    user.press("b", "return")
    user.app.controller.controls.set(("wolves", 0), 3)
    user.press("r")
    rules.write_text(RULES.replace("0.5", "0.25"))
    model = user.model
    user.until(lambda: user.model is not model)
    user.go_to(5)
    assert [view.title for view in user.player.views] == ["timid.py", "The paper's rules"]
    for view, load in zip(user.player.views, ("timid.py", None), strict=True):
        alone = packhunt.build("hunt", load=load, wolves=3, seed=2, engine="agents")
        alone.advance(5)
        assert_same_state(view.model, alone)
    user.press("s")
    assert packhunt.build("hunt-right.toml").changed_rule is None


def test_record_compares_with_the_paper_and_refuses_where_it_cannot(cli, rules, monkeypatch):
    command = "record hunt --versus paper --steps 40 --seed 1 --engine agents --force --out a.png"
    assert cli(command, "--load timid.py")[0] == 0
    world = np.array(Image.open("a.png"))[100:500]
    assert (world[:, :640] != world[:, 640:]).any()
    assert "both runs would have the paper's" in cli(command)[2]
    monkeypatch.setattr(packhunt.agents.Wolf, "jostle", lambda wolf: np.zeros(2))
    assert "a patch would reach both" in cli(command)[2]
