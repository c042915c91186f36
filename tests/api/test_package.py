"""The public surface, the order of the layers, and the package as users install it."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import packhunt

ROOT = Path(__file__).parents[2]
LAYERS = ("api", "cli", "papers", "experiments", "viz", "scenarios", "theory", "agents", "worlds")


@pytest.mark.parametrize("module", [packhunt, packhunt.agents, packhunt.schedules])
def test_every_public_name_exists_and_is_documented(module):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert f"`{name}" in manual, name


def test_imports_point_down():
    upward = []
    for rank, layer in enumerate(LAYERS):
        for path in (ROOT / layer).rglob("*.py"):
            depth = len(path.relative_to(ROOT).parts)
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.ImportFrom):
                    target = (node.module or node.names[0].name).split(".")[0]
                    by_name = node.level == 0 and target == "packhunt" and layer != "api"
                    if by_name or (node.level == depth and LAYERS.index(target) < rank):
                        upward.append((path.relative_to(ROOT).as_posix(), node.module))
    assert upward == [("scenarios/model.py", "viz.notebook")], "only Jupyter's hook may point up"


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("checkout")
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, copy / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    call("git", "init", "-q", cwd=copy)
    call("git", "add", ".", cwd=copy)
    call("git", "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-qm.", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, checkout)
    return next(folder.glob("*.whl"))


@pytest.mark.slow
def test_wheel_holds_every_module_and_data_file(checkout, wheel):
    tracked = call("git", "ls-files", *LAYERS, cwd=checkout).splitlines()
    expected = {f"packhunt/{name.removeprefix('api/')}" for name in tracked}
    assert {n for n in zipfile.ZipFile(wheel).namelist() if n.startswith("packhunt/")} == expected


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_install_runs_beside_a_users_agents_py_with_no_cache_folder(
    source, checkout, wheel, tmp_path
):
    site, home = tmp_path / "site", tmp_path / "home"
    origin = wheel if source == "wheel" else f"git+{checkout.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "-t", site, origin)
    # A file where each cache folder would go stops even root from making it.
    home.touch()
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    for name in LAYERS:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(home))
    options = {"cwd": tmp_path, "env": os.environ | blocked | {"PYTHONPATH": str(site)}}

    where = "from packhunt.agents import wolf; print(wolf.__file__)"
    assert call(sys.executable, "-c", where, **options).startswith(str(site))
    run = ["run", "hunt-ring", "--seed", "1", "--engine", "compiled", "--out", "result"]
    assert "1.974" in call(sys.executable, "-m", "packhunt", *run, **options)
    assert (tmp_path / "result" / "final.png").exists()
    assert not list(tmp_path.rglob("*.nbi"))
