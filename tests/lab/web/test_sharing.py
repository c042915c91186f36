"""What `share` writes and refuses, with no browser."""

from pathlib import Path

import pytest

import packhunt
from packhunt.lab.web.markup import lesson_html
from packhunt.scenarios.catalog import MODELS, built_in

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("share hunt --out page.txt", "must end in .html"),
        ("share --out page.html", "name a scenario"),
        ("share --steps 5 --out site", "steps needs a scenario"),
        ("share hunt --engine agents --out page.html", "only the compiled engine"),
        ("share hunt --vary wolfs=3:5 --out page.html", "Did you mean 'wolves'"),
        ("share hunt --vary wolves=0:3 --out page.html", "wolves must be"),
        ("share hunt --vary wolves=1:99 --vary noise=0:1:9 --out page.html", "combinations"),
        ("share hunt --vary safe_distance=1,9 --out page.html", "must not exceed avoid_distance"),
        ("share territory --vary dens=[[1,1]] --out page.html", "can vary only"),
    ],
)
def test_bad_request_gets_one_message_and_writes_nothing(cli, folder, command, words):
    code, _, said = cli(command)
    assert code == 2 and words in said and "Traceback" not in said
    assert list(folder.iterdir()) == []


@pytest.mark.slow
def test_model_that_does_not_compile_whole_is_refused_with_its_line(folder):
    with pytest.raises(packhunt.InputError, match=r"without Python.*selfish_herd\.py, line \d+"):
        packhunt.share("selfish-herd", "page.html", load=EXAMPLES / "selfish_herd.py")
    assert list(folder.iterdir()) == []


def test_observe_must_compile_too(own, folder):
    source = """
    class Wordy(Model):
        metrics = (Metric("digits", ""),)
        def setup(self): self.n = 0
        def step(self): self.n += 7
        def observe(self): return (len(repr(self.n)),)
    """
    with pytest.raises(packhunt.InputError, match=r"Wordy.observe \(model_\d+.py, line 12\)"):
        packhunt.share("wordy", "page.html", **own(source))


def test_page_replaces_no_file_unasked_and_is_the_same_each_time(own, folder):
    options = own("class Idle(Model):\n    setup = step = lambda self: None")
    Path("page.html").write_text("mine")
    with pytest.raises(packhunt.InputError, match="force"):
        packhunt.share("idle", "page.html", **options)
    assert Path("page.html").read_text() == "mine"
    pages = [packhunt.share("idle", "page.html", force=True, **options).read_text() for _ in "ab"]
    assert pages[0] == pages[1] and str(options["load"].parent) not in pages[0]


def test_site_is_refused_before_any_work_if_one_of_its_files_exists(folder):
    Path("herds.html").write_text("mine")
    with pytest.raises(packhunt.InputError, match=r"herds\.html"):
        packhunt.share(out=folder)
    assert [path.name for path in folder.iterdir()] == ["herds.html"]


@pytest.mark.parametrize("name", MODELS)
def test_lesson_keeps_its_folded_answers_and_loses_its_checks(name):
    lesson = built_in(name).lesson()
    html = lesson_html(lesson)
    assert html.count("<details>") == html.count("</details>") == lesson.count("<details>") >= 5
    assert "check:" not in html


def test_other_markup_in_a_lesson_stays_text():
    html = lesson_html(
        "<script>a()</script> ![x](https://example.org/x.png) [y](javascript:b())\n\n</details>\n\n"
        "<details><summary><img src=x></summary>\n\nunclosed"
    )
    assert not any(tag in html for tag in ("<script", "<img", 'href="javascript'))
    assert html.count("<details>") == html.count("</details>") == 1
