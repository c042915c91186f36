import pytest

import packhunt
from packhunt.lab.window.lesson_commands import WATCH, can_start, runs_of_command, write_starter
from packhunt.lab.window.panels.markdown import blocks
from packhunt.scenarios.catalog import MODELS, built_in


def words(user):
    return " ".join(
        word.text for placed in user.app.controller.lesson._placed for word in placed.words
    )


def test_answers_are_folded_until_clicked_and_comments_never_show(window):
    user = window("hunt")
    user.click("E")
    assert "Things to try" in words(user) and "1.974" not in words(user)
    user.press("tab", "tab")
    lesson = user.app.controller.lesson
    (index,) = (i for i, placed in enumerate(lesson._placed) if placed.block is lesson.focus)
    user.click(("lesson", index))
    assert "1.974" in words(user) and "2.24" not in words(user) and "check:" not in words(user)


def test_a_thing_to_try_starts_from_the_lesson_which_stays_in_place(window):
    user = window("hunt")
    user.press("e", *["tab"] * 5)
    offset = user.app.controller.lesson.scroll.offset
    user.press("return")
    assert (user.model._origin.name, len(user.model.wolves)) == ("hunt-ring", 8)
    assert user.app.controller.lesson.scroll.offset == offset > 0


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow_for(name=["pursuit"])
def test_every_command_of_a_lesson_can_be_started(name, folder):
    lines = [block.spans[0][0] for block in blocks(built_in(name).lesson()) if block.kind == "code"]
    commands = list(filter(can_start, map(str.strip, lines)))
    assert "--load" in commands[-1]
    for command in commands:
        if command.startswith(WATCH):
            assert {model.name for model in runs_of_command(command)[0]} == {name}
        else:
            write_starter(command)


def test_rules_are_begun_from_the_lesson_and_a_second_click_keeps_the_edits(window, folder):
    user, file = window("hunt"), folder / "my_hunt.py"
    user.press("e", "shift+tab", "shift+tab", "return")
    file.write_text(edited := file.read_text() + "# mine\n")
    user.press("return")
    assert file.read_text() == edited and "exists already" in str(user.messages)
    user.press("tab", "return")
    assert type(user.model.wolves[0]) is not packhunt.agents.Wolf


@pytest.mark.parametrize(
    "command", ["hunt --out x", "hunt 'wolves", "hunt wolves", "hunt --seed", ""]
)
def test_a_command_that_cannot_be_opened_is_refused(command):
    with pytest.raises(packhunt.InputError):
        runs_of_command(WATCH + command)


def test_markdown_keeps_its_words_and_loses_its_marks():
    text = "# A\n\n1. **b** `c` [d](e) a &lt; b\n\n| f | g |\n|-|-|\n\n"
    text += "<details>\n<summary>h</summary>i</details>\n\nj"
    found = [(b.kind, b.bullet, b.fold, "".join(part for part, _ in b.spans)) for b in blocks(text)]
    assert found == [
        ("h1", "", 0, "A"),
        ("text", "1.", 0, "b c d a < b"),
        ("text", "•", 0, "f | g"),
        ("summary", "", 1, "h"),
        ("text", "", 1, "i"),
        ("text", "", 0, "j"),
    ]
