import itertools
import textwrap

import pytest

import packhunt

HEADER = """
import numpy as np
import packhunt
from packhunt import Metric, Model, Parameters, parameter
from packhunt.agents import Column, Mover, Resident, Walker
from packhunt.layers import Agents, Circle, Field, Line, Spots
"""
_numbers = itertools.count()


@pytest.fixture
def own(tmp_path):
    """Writes a model's source to a file, and gives the options that load it."""

    def write(source):
        file = tmp_path / f"model_{next(_numbers)}.py"
        file.write_text(HEADER + textwrap.dedent(source), encoding="utf-8")
        return {"load": file, "seed": 1}

    return write


class Visit:
    """A page in Chromium, with every error that it has logged and all that it has asked for."""

    def __init__(self, context, path, address):
        self.page, self.errors, self.requests = context.new_page(), [], []
        self.page.set_default_timeout(120_000)
        self.page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(path.as_uri() + address)

    def __call__(self, script, *arguments):
        """Run statements, with `packhunt` ready, and give what they return."""
        whole = f"async (given) => {{ await packhunt.ready; {script} }}"
        return self.page.evaluate(whole, *arguments)

    def after(self, steps, **values):
        """The metrics so many steps into a fresh run, with some values set at its start."""
        return self(
            """packhunt.pause(); packhunt.restart();
            for (const pair of Object.entries(given.values)) packhunt.set(...pair);
            packhunt.advance(given.steps); return packhunt.measure();""",
            {"steps": steps, "values": values},
        )

    def until(self, condition):
        """The page forbids `eval`, so Playwright cannot poll a condition for us."""
        self(f"while (!({condition})) await new Promise(requestAnimationFrame);")

    def colours(self):
        """Those of the picture's pixels, as `#rrggbb`."""
        return set(
            self("""const canvas = document.getElementById("picture");
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            const hex = (n) => (n & 255).toString(16).padStart(2, "0");
            return [...new Set(new Uint32Array(data.buffer))].map(
                (n) => "#" + hex(n) + hex(n >> 8) + hex(n >> 16));""")
        )


@pytest.fixture
def visit(browser):
    """Opens a page from `file://`. It must log no error, and ask for nothing."""
    visits, contexts = [], []

    def open_(path, address="", **options):
        contexts.append(browser.new_context(**options))
        visits.append(Visit(contexts[-1], path, address))
        return visits[-1]

    yield open_
    for context in contexts:
        context.close()
    for each in visits:
        assert each.errors == []
        assert [
            url for url in each.requests if not url.startswith(("file:", "data:", "blob:"))
        ] == []


@pytest.fixture
def shared(visit, tmp_path):
    """Shares a scenario, with no choices unless some are asked for, and opens its page."""

    def share(scenario, **options):
        out = tmp_path / f"page-{next(_numbers)}.html"
        return visit(packhunt.share(scenario, out, **{"seed": 1, "vary": {}} | options))

    return share
