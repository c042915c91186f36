"""Runs every benchmark, each in a process of its own. The exit code is 1 if a target is missed."""

import subprocess
import sys
from pathlib import Path

from packhunt.scenarios.catalog import MODELS

BENCHMARKS = (
    *MODELS,
    "compiler",
    "release",
    "own_models",
    "viewer",
    "pages",
    "sweeps",
    "long_runs",
)

if __name__ == "__main__":
    scripts = [Path(__file__).with_name(f"{name}.py") for name in sys.argv[1:] or BENCHMARKS]
    sys.exit(max(abs(subprocess.run([sys.executable, script]).returncode) for script in scripts))
