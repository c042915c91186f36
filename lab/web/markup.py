"""The HTML of a page and of a site's index. Each is one file, and is forbidden the network."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from markdown_it import MarkdownIt

from ...scenarios.catalog import built_in, thumbnail
from ...viz.drawing.style import THEMES
from .contents import PageContents

_HERE = Path(__file__).parent
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'wasm-unsafe-eval' data:; "
    "style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
)
_FOLD = re.compile(r"^<details>\s*<summary>(.*?)</summary>|^</details>", re.MULTILINE)

ALWAYS_LEFT = (
    "Poking and inspecting agents, rewinding, and drawing theory over the plots.",
    "Editing the rules, and trying many runs at once.",
)


def model_page(contents: PageContents, home: str = "") -> str:
    """A page that runs a model. `home` is the address of a site's index."""
    scenario, model = contents.scenario, contents.scenario.model
    credit = " · ".join(filter(None, [model.paper, contents.rules and f"with {contents.rules}"]))
    lesson, title = lesson_html(model.lesson()), model.title or model.name
    question = model.question or scenario.description
    body = Template(_read("model.html")).substitute(
        home=home and f'<a class="home" href="{escape(home)}">← All models</a>',
        title=escape(title),
        question=escape("" if question == title else question),
        credit=escape(credit),
        limits="".join(f"<li>{escape(line)}</li>" for line in (*contents.limits, *ALWAYS_LEFT)),
        lesson=lesson and f'<article id="lesson" aria-label="The lesson">{lesson}</article>',
        payload=_payload(contents),
        modules=json.dumps({"imports": _modules()}),
    )
    return _document(title, body)


def index_page(pages: Mapping[str, str]) -> str:
    """A card for each built-in model, which leads to its page."""
    cards = []
    for name, address in pages.items():
        model, picture = built_in(name), base64.b64encode(thumbnail(name).read_bytes()).decode()
        cards.append(
            f'<li><a href="{escape(address)}"><img alt="" src="data:image/png;base64,{picture}">'
            f"<h2>{escape(model.title)}</h2><p>{escape(model.question)}</p>"
            f'<p class="muted">{escape(model.paper)}</p></a></li>'
        )
    body = (
        "<header><h1>Group hunting, agent by agent</h1><p>Each model runs in your browser, with "
        "sliders to move and a lesson to follow.</p></header>"
        f'<ul class="cards">{"".join(cards)}</ul>'
    )
    return _document("packhunt", body)


def lesson_html(markdown: str) -> str:
    """A lesson with its folded answers. Any other HTML in it stays text, and it loads no image."""
    reader = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    reader.validateLink = lambda url: url.startswith(("https://", "http://"))
    text = re.sub(r"<!--.*?-->|\A# .*?\n", "", markdown, flags=re.DOTALL)
    parts, depth = [], 0
    for number, part in enumerate(_FOLD.split(text)):
        if number % 2 == 0:
            parts.append(reader.render(part))
        elif part is not None:
            parts.append(f"<details><summary>{escape(part)}</summary>")
            depth += 1
        elif depth:
            parts.append("</details>")
            depth -= 1
    return "".join(parts) + "</details>" * depth


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _document(title: str, body: str) -> str:
    def colours(theme: str) -> str:
        pairs = ((n, c) for n, c in vars(THEMES[theme]).items() if isinstance(c, tuple))
        return ":root{" + "".join(f"--{name}:rgb{colour};" for name, colour in pairs) + "}"

    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>\n<style>{colours("light")}'
        f"@media (prefers-color-scheme: dark){{{colours('dark')}}}\n{_read('page.css')}</style>\n"
        f"</head><body>\n{body}\n</body></html>\n"
    )


def _modules() -> dict[str, str]:
    """Each module as an address that holds it, so that they need no files and no bundler."""
    modules = {}
    for file in sorted((_HERE / "script").glob("*.js")):
        text = file.read_text(encoding="utf-8").replace('from "./', 'from "packhunt/')
        encoded = base64.b64encode(text.encode()).decode()
        modules[f"packhunt/{file.name}"] = f"data:text/javascript;base64,{encoded}"
    return modules


def _payload(contents: PageContents) -> str:
    """The length of the data's JSON, that JSON, and the blobs: compressed, and in base 64."""
    data: Any = contents.data | {"blobs": [len(blob) for blob in contents.blobs]}
    text = json.dumps(data, separators=(",", ":"), default=lambda thing: thing.tolist())
    head = re.sub(r'("(?:[^"\\]|\\.)*")|Infinity', lambda found: found[1] or "1e999", text).encode()
    whole = b"".join([len(head).to_bytes(4, "little"), head, *contents.blobs])
    return base64.b64encode(zlib.compress(whole, 9 if len(whole) < 10**7 else 6)).decode()
