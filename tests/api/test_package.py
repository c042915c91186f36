"""The public surface, the order of the layers, and the package as users install it."""

import ast
import graphlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from collections import defaultdict
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import packhunt
from packhunt.scenarios.catalog import MODELS, built_in

ROOT = Path(__file__).parents[2]
LAYERS = (
    "api",
    "cli",
    "lab",
    "papers",
    "experiments",
    "viz",
    "scenarios",
    "engine",
    "compiler",
    "agents",
    "worlds",
    "common",
)
DISPLAY_HOOK = ("engine/model.py", "lab/notebook.py")


@pytest.mark.parametrize("module", [packhunt, packhunt.agents, packhunt.layers, packhunt.schedules])
def test_every_public_name_exists_and_is_documented(module):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert is_named(name, manual), name


def is_named(name, manual):
    """Whether a name stands in backticks, alone or called. It may follow the name of its module."""
    return bool(re.search(rf"`(packhunt\.(\w+\.)?)?{name}[`(]", manual))


def test_part_of_a_longer_name_does_not_count_as_documented():
    assert not is_named("run", "`running`, `run.json`, `run_kernel()`, `rerun` and a run (or two)")
    assert all(is_named("run", text) for text in ("`run`", "`run(scenario)`", "`packhunt.run`"))


def imported_by(path):
    """The source files that one imports anywhere: in functions and for type checking too."""
    for node in ast.walk(ast.parse((ROOT / path).read_bytes())):
        if isinstance(node, ast.Import):
            assert not [alias for alias in node.names if alias.name.startswith("packhunt")], path
        if not isinstance(node, ast.ImportFrom):
            continue
        parts = node.module.split(".") if node.module else []
        if node.level:
            base = Path(path).parents[node.level - 1].joinpath(*parts)
        elif parts[0] == "packhunt":
            base = Path(*parts[1:])
        else:
            continue
        for alias in node.names:
            named = base / alias.name
            choices = [f"{named}.py", named / "__init__.py", f"{base}.py", base / "__init__.py"]
            found = (Path(c) for c in [*choices, f"api/{named}.py"] if (ROOT / c).is_file())
            yield next(found).as_posix()


@pytest.fixture(scope="module")
def imports():
    """Each source file's imports. Jupyter's hook on a model is the one that may point up."""
    files = [p.relative_to(ROOT).as_posix() for n in LAYERS for p in (ROOT / n).rglob("*.py")]
    graph = {file: set(imported_by(file)) for file in files}
    graph[DISPLAY_HOOK[0]].remove(DISPLAY_HOOK[1])
    return graph


def test_imports_point_down(imports):
    def rank(file):
        return LAYERS.index(file.split("/")[0])

    assert [(a, b) for a in imports for b in imports[a] if rank(b) < rank(a)] == []


def test_compiler_is_entered_only_by_its_front_door(imports):
    outside = [file for file in imports if not file.startswith("compiler/")]
    entered = {b for a in outside for b in imports[a] if b.startswith("compiler/")}
    assert entered == {"compiler/__init__.py"}


def test_no_two_classes_have_the_same_name(imports):
    homes = defaultdict(list)
    for file in imports:
        for node in ast.parse((ROOT / file).read_bytes()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(file)
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


def test_no_files_import_each_other_in_a_circle(imports):
    assert set(graphlib.TopologicalSorter(imports).static_order()) == imports.keys()


def test_only_a_models_own_files_and_the_public_names_import_its_files(imports):
    owners = {f: name for f in imports for name in MODELS if name in f.split("/")}
    for name in MODELS:
        for ancestor in (a for kind in built_in(name).agent_classes for a in kind.__mro__):
            if re.match(r"packhunt\.agents\.(?!base\b)", ancestor.__module__):
                owners[ancestor.__module__.removeprefix("packhunt.").replace(".", "/") + ".py"] = (
                    name
                )
    allowed = {(name, name) for name in MODELS} | {("pursuit", "hunt")}  # it uses the hunt's laws
    strangers = {
        a
        for a in imports
        for b in imports[a]
        if b in owners and (owners.get(a), owners[b]) not in allowed
    }
    assert strangers == {"api/__init__.py", "agents/__init__.py"}


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_are_held_to_the_last_numba_with_wheels(system, machine, newest):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    computer = {"sys_platform": system, "platform_machine": machine}
    needs = map(Requirement, project["dependencies"])
    needs = [need for need in needs if not need.marker or need.marker.evaluate(computer)]

    def allowed(name, version):
        return all(version in need.specifier for need in needs if need.name == name)

    assert allowed("numba", "0.62.1") and allowed("llvmlite", "0.45.1")
    assert allowed("numba", "0.63") == allowed("llvmlite", "0.46") == newest
    assert "psutil" in {need.name for need in needs}


def test_schedules_can_be_imported_by_name():
    from packhunt.schedules import shuffled

    assert shuffled is packhunt.schedules.shuffled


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
