"""The guide to the compiler shows the code that is really made, and its steps really work."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import llvmlite.binding as llvm
import pytest

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs" / "compiler-guide.md").read_text("utf-8")


def python_blocks(note):
    """The guide's blocks that follow a note, by the file that the note names."""
    return dict(re.findall(rf"<!-- {note} (\S+) -->\n```python\n(.*?)```", GUIDE, re.DOTALL))


def without_numbers(text):
    """Registers and regions are numbered as they come, so any change to the runtime moves them."""
    return re.sub(r"(%v|!|%block, i64 )\d+", r"\1", text)


@pytest.fixture
def den(cli):
    Path("den.py").write_text(python_blocks("file:")["den.py"])
    return lambda options: cli(f"explain den --load den.py {options}")[1]


def test_excerpts_are_in_what_explain_prints(den):
    printed = without_numbers(den("--ir"))
    excerpts = re.findall(r"```llvm\n(.*?)```", GUIDE, re.DOTALL)
    assert len(excerpts) == 3
    for excerpt in excerpts:
        assert without_numbers(excerpt) in printed


def test_explain_prints_a_valid_module_only_if_asked(den):
    llvm.parse_assembly(den("--ir")).verify()
    assert "fsub double" in json.loads(den("--ir --json"))["ir"]
    assert "fsub" not in den("") + den("--json")


def test_instructions_read_at_the_start_are_not_put_under_a_line(den):
    start = den("--ir").partition("\nstart:\n")[2].partition("\nbody:\n")[0]
    assert "load double" in start and ";" not in start


@pytest.mark.slow
def test_following_the_steps_makes_the_call_compile(tmp_path):
    """The steps are taken in a copy of the source, which Python finds before the installed one."""
    clone = tmp_path / "packhunt"
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    for folder in [*folders["package-dir"].values(), "tests/compiler", "docs"]:
        copy = clone if folder == "api" else clone / folder
        shutil.copytree(ROOT / folder, copy, dirs_exist_ok=True)
    for file in ("pyproject.toml", "tests/conftest.py"):
        shutil.copy(ROOT / file, clone / file)
    (tmp_path / "cycles.py").write_text(python_blocks("file:")["cycles.py"])
    additions = python_blocks("not run: the guide's test appends it to")

    def append_to(file):
        with (clone / file).open("a", encoding="utf-8") as opened:
            opened.write("\n\n" + additions[file])

    def run(*words):
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
        return subprocess.run([sys.executable, "-m", *words], capture_output=True, **options)

    def passes(name):
        done = run("pytest", "packhunt/tests/compiler", "-k", name)
        assert done.returncode in (0, 1), done.stdout.decode()
        return done.returncode == 0

    append_to("tests/compiler/test_python.py")
    assert not passes("test_gcd")
    append_to("compiler/supported/math.py")
    assert passes("test_gcd")
    explained = run("packhunt", "explain", "cycles", "--load", "cycles.py", "--json")
    assert json.loads(explained.stdout)["level"] == 1
    assert not passes("test_page_lists_just_the_supported_calls")
    page = clone / "docs" / "compiling.md"
    page.write_text(page.read_text("utf-8").replace("`fsum`", "`fsum` `gcd`"), "utf-8")
    assert passes("test_page_lists_just_the_supported_calls")
