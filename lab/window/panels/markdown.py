"""A lesson's Markdown as a flat list of blocks, with its comments left out."""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from markdown_it import MarkdownIt
from markdown_it.token import Token

Span = tuple[str, str]
"""Some words, and their style: `bold`, `code`, `formula` or none."""

BlockKind = Literal["h1", "h2", "h3", "text", "code", "summary"]
_KIND_OF_HEADING: dict[str, BlockKind] = {"": "text", "h1": "h1", "h2": "h2"}


@dataclass(frozen=True)
class MarkdownBlock:
    """A heading, a paragraph, a line of code, or the summary that opens a folded answer."""

    kind: BlockKind
    spans: Sequence[Span]
    fold: int = 0
    """Which folded answer it belongs to, counted from 1; 0 for none."""
    depth: int = 0
    bullet: str = ""

    @property
    def text(self) -> str:
        """Its words, without their styles."""
        return "".join(words for words, _ in self.spans)


def blocks(markdown: str) -> list[MarkdownBlock]:
    """The blocks of a lesson, in order."""
    return list(_blocks(re.sub(r"<!--.*?-->", "", markdown, flags=re.DOTALL)))


def _blocks(markdown: str) -> Iterator[MarkdownBlock]:
    fold = folds = depth = 0
    heading, bullet, cells = "", "", None
    for token in MarkdownIt("commonmark").enable("table").parse(markdown):
        if token.type == "html_block":
            if summary := re.search(r"<summary>(.*?)</summary>", token.content, re.DOTALL):
                fold = folds = folds + 1
                yield MarkdownBlock("summary", [(_untagged(summary[1]), "")], fold, depth)
            if rest := _untagged(token.content[summary.end() if summary else 0 :]):
                yield MarkdownBlock("text", [(rest, "")], fold, depth)
            if "</details>" in token.content:
                fold = 0
        elif token.type in ("fence", "code_block"):
            style = "formula" if token.info.strip() in ("text", "math") else "code"
            for line in token.content.replace("\\\n", "").splitlines():
                yield MarkdownBlock("code", [(line, style)], fold, depth)
        elif token.type.endswith(("list_open", "list_close")):
            depth += token.nesting
        elif token.type == "list_item_open":
            bullet = f"{token.info}." if token.info else "•"
        elif token.type.startswith("heading"):
            heading = token.tag if token.nesting > 0 else ""
        elif token.type == "tr_open":
            cells = []
        elif token.type == "tr_close":  # a panel is too narrow for columns
            yield MarkdownBlock("text", (cells or [])[:-1], fold, depth + 1, "•")
            cells = None
        elif token.type == "inline" and cells is not None:
            cells += [*_spans(token), (" | ", "")]
        elif token.type == "inline":
            kind = _KIND_OF_HEADING.get(heading, "h3")
            yield MarkdownBlock(kind, list(_spans(token)), fold, depth, bullet)
            bullet = ""
            if "</details>" in token.content:
                fold = 0


def _spans(inline: Token) -> Iterator[Span]:
    strong = 0
    for token in inline.children or ():
        if token.type.startswith(("strong", "em")):
            strong += token.nesting
        elif token.type == "code_inline":
            yield token.content, "code"
        elif token.type.endswith("break"):
            yield " ", ""
        elif token.type == "text":
            yield token.content, "bold" if strong else ""


def _untagged(text: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", "", text)).strip()
