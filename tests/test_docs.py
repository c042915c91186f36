"""Runs the commands and snippets of the README, the docs and the lessons, and checks their answers.

In an `sh` block, each line that starts with `packhunt` runs; a `python` block runs whole; a `toml`
block after `<!-- file: NAME -->`, or a `python` one, is saved under that name. A page's blocks
share one folder, which starts with a copy of `examples/`, and one namespace. Windows close.

`<!-- check: EXPRESSION -->` must be true. It sees the snippets' variables; `out`, the JSON printed
by the commands of the last `sh` block; and `table(path)`, which reads a CSV.
`<!-- not run: REASON -->` before a block is for what cannot run here.
"""

import json
import re
import runpy
import shlex
import shutil
import tomllib
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import packhunt
from packhunt.cli.main import main
from packhunt.lab.window.app import App
from packhunt.scenarios.catalog import MODELS, built_in

ROOT = Path(__file__).parent.parent
LESSONS = sorted(ROOT.glob("scenarios/*/lesson.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md")), *LESSONS]
PIECE = re.compile(
    r"^```(?P<language>\w*)\n(?P<code>.*?)^```$|<!-- (?P<note>[\w ]+?)(?:: (?P<text>.*?))? -->",
    re.DOTALL | re.MULTILINE,
)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def closing_windows(monkeypatch):
    """Every window draws three frames without a failure, and closes."""

    def glance(app):
        app.patience = None
        for _ in range(3):
            app.frame(1 / 60)
        assert app.gallery or app.session.shown
        assert [notice for notice in app.notices.shown if notice.kind == "failure"] == []

    monkeypatch.setattr(App, "run", glance)


def run_commands(code, capsys):
    printed = []
    for line in code.splitlines():
        words = shlex.split(line)
        if words[:1] == ["packhunt"]:
            capsys.readouterr()
            exit_code = main(words[1:])
            out, err = capsys.readouterr()
            assert exit_code == 0, f"{line}\n{err}"
            if "--json" in words:
                printed.append(json.loads(out))
    return printed


@pytest.mark.parametrize("page", PAGES, ids=name)
@pytest.mark.slow
def test_page_does_what_it_says(page, folder, capsys, closing_windows):
    shutil.copytree(ROOT / "examples", folder / "examples")
    namespace, notes, skipping = {"table": pd.read_csv, "__name__": "__main__"}, {}, False
    for piece in PIECE.finditer(page.read_text(encoding="utf-8")):
        if piece["note"] == "check":
            assert skipping or eval(piece["text"], namespace), (piece["text"], namespace.get("out"))
        elif piece["note"]:
            notes[piece["note"]] = piece["text"]
        else:
            skipping = "not run" in notes
            if "file" in notes:
                Path(notes["file"]).write_text(piece["code"], encoding="utf-8")
            elif piece["language"] == "toml":
                tomllib.loads(piece["code"])
            elif piece["language"] == "sh" and not skipping:
                namespace["out"] = run_commands(piece["code"], capsys)
            elif piece["language"] == "python" and not skipping:
                exec(compile(piece["code"], name(page), "exec"), namespace)
            notes = {}


def prose_of(page):
    """A page's text, without its blocks of code and its comments."""
    return PIECE.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """The anchors that GitHub gives a page's headings. It numbers those that repeat."""
    anchors, seen = set(), Counter()
    for heading in re.findall(r"^#+ +(.*?) *$", prose_of(page), re.MULTILINE):
        words = re.sub(r"\]\([^)]*\)", "", heading)
        anchor = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
        anchors.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
        seen[anchor] += 1
    return anchors


def broken_links(page):
    """The page's links to a file or a heading that is not there."""
    prose = re.sub(r"`[^`]*`", "code", prose_of(page))
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)", prose):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


@pytest.mark.parametrize(
    "page", ["CONTRIBUTING.md", "docs/architecture.md", "docs/compiler-guide.md"]
)
def test_contributors_pages_name_files_and_classes_that_exist(page):
    prose = prose_of(ROOT / page)
    tops = "|".join(folder.name for folder in ROOT.iterdir() if folder.name.isalpha())
    paths = re.findall(rf"`((?:{tops})/[a-z_/]*(?:\.py)?)`", prose)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
    for name, file in re.findall(r"^\| `(\w+)` \| `(\S+\.py)` \|", prose, re.MULTILINE):
        assert re.search(rf"^(class|def) {name}\b", (ROOT / file).read_text("utf-8"), re.MULTILINE)


def test_links_to_missing_files_and_headings_are_found(tmp_path):
    good = ["other.md", "other.md#a-runs-seed", "other.md#a-runs-seed-1", "#here"]
    bad = ["gone.md", "other.md#a-run", "other.md#a-runs-seed-2", "other.md#comment", "#there"]
    (tmp_path / "other.md").write_text("## A run's `seed`\n" * 2 + "```sh\n# comment\n```\n")
    page = tmp_path / "page.md"
    page.write_text("# Here\n" + " ".join(f"[words]({link})" for link in good + bad))
    assert broken_links(page) == bad


@pytest.mark.parametrize("model", MODELS)
def test_lesson_has_every_part(model):
    lesson = built_in(model).lesson()
    assert re.findall(r"^## (.*)", lesson, re.MULTILINE) == [
        "The question",
        "The rules",
        "The equations",
        "What to notice",
        "Things to try",
        "Change a rule",
        "The paper's, and ours",
        "ODD description",
        "Citation",
    ]
    tries = re.split(r"^### ", lesson.split("## Change a rule")[0], flags=re.MULTILINE)[1:]
    assert len(tries) >= 5
    for thing in tries:
        assert "```sh\npackhunt " in thing
        assert "<details><summary>Answer</summary>" in thing


def test_parameter_tables_are_current():
    """If this fails, run `python docs/make_parameters.py`."""
    maker = runpy.run_path(ROOT / "docs" / "make_parameters.py")
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["text"]()


def test_api_reference_is_current():
    """If this fails, run `python docs/make_reference.py`."""
    maker = runpy.run_path(ROOT / "docs" / "make_reference.py")
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["text"]()


def test_api_reference_has_every_public_name_and_no_internal_module():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    submodules = {"agents", "layers", "schedules"}
    modules = [packhunt, *(getattr(packhunt, name) for name in submodules)]
    public = {name for module in modules for name in module.__all__} - submodules
    assert public <= set(re.findall(r"^### `(\w+)`$", page, re.MULTILINE))
    assert set(re.findall(r"\bpackhunt\.([\w.]*\w)", page)) <= submodules | public


def test_readme_commands_can_be_pasted_into_any_shell():
    """PowerShell 5 has no &&, cmd no single quotes, and neither cmd nor zsh has comments."""
    pieces = list(PIECE.finditer((ROOT / "README.md").read_text(encoding="utf-8")))
    posix, windows = ([p["code"] for p in pieces if p["language"] == n] for n in ("sh", "bat"))
    assert re.findall(r".*(?:[&#';$]|\\$).*", "".join(posix + windows), re.MULTILINE) == []
    assert windows == [
        code.replace("python3", "py").replace(".venv/bin/", ".\\.venv\\Scripts\\")
        for code in posix[:2]
    ]


def test_readme_links_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [name(page) for page in PAGES[1:] if f"]({name(page)})" not in readme] == []


@pytest.mark.slow
def test_tutorial_notebook_runs_and_shows_pictures(folder):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    shown = [o.get("data", {}) for cell in notebook.cells for o in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) >= 3
    assert any("data:image/gif" in data.get("text/html", "") for data in shown)
    assert any("<table" in data.get("text/html", "") for data in shown)
