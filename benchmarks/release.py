"""Four models beside the hand-written kernels that they had in release 0.1.0.

That release is taken from this clone's history, and runs in a process of its own.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from timing import Figure, report

RELEASE = "e997c75"
CASES = {
    "hunt, eight wolves": ("hunt-ring", {"wolves": 8}, 100_000),
    "hunt, a whole default run": ("hunt", {}, 12_000),
    "learners, global": ("learners", {}, 300),
    "learners, local": ("learners", {"mixing": "local"}, 150),
    "territory": ("territory", {}, 600),
    "territory, on the line": ("territory-line", {}, 800),
    "herds, hourly": ("herds", {}, 24 * 365 * 2),
    "herds, daily": ("herds", {"dt": 1}, 2000),
    "herds, searching": ("herds-search", {}, 100_000),
}

SERVER = """
import sys, time, packhunt
for line in sys.stdin:
    name, values, steps = eval(line)
    model = packhunt.build(name, seed=1, **values)
    began = time.process_time()
    taken = model.advance(steps)
    print(taken / (time.process_time() - began), flush=True)
"""


def unpack_release(folder: Path) -> bool:
    command = ["git", "-C", Path(__file__).parents[1], "archive", RELEASE]
    if (archive := subprocess.run(command, capture_output=True)).returncode:
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "packhunt", filter="data")
    for file in (folder / "packhunt" / "api").iterdir():
        file.rename(folder / "packhunt" / file.name)
    return True


def figures() -> Iterator[Figure]:
    with ExitStack() as stack:
        old, new = (Path(stack.enter_context(tempfile.TemporaryDirectory())) for _ in range(2))
        if not unpack_release(old):
            print(f"This clone has no commit {RELEASE}, so there is nothing to compare with.")
            return
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        servers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", SERVER], cwd=cwd, **pipes))
            for cwd in (old, new)
        ]
        for label, case in CASES.items():
            best = [0.0, 0.0]
            for _ in range(9):
                for n, server in enumerate(servers):
                    print(case, file=server.stdin, flush=True)
                    best[n] = max(best[n], float(server.stdout.readline()))
            yield Figure(f"{label}: rate ÷ the kernel's in 0.1.0", best[1] / best[0], "×", 0.5)


if __name__ == "__main__":
    sys.exit(report(figures()))
