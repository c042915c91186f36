"""Which parameters a lesson's question names."""

import re
from collections.abc import Mapping, Sequence

from ....common.declarations import Declaration
from .markdown import MarkdownBlock


def is_question(heading: MarkdownBlock) -> bool:
    """Whether a heading opens the lesson's own question, or one of the things to try."""
    return heading.kind == "h3" or (heading.kind == "h2" and "question" in heading.text.lower())


def parameters_named_in(
    blocks: Sequence[MarkdownBlock], declared: Mapping[str, Declaration]
) -> list[str]:
    """The parameters that a question names: in its code or by their symbols, and then in words.

    The answer does not count, since it would give itself away.
    """
    spans = [span for block in blocks if not block.fold for span in block.spans]
    code = "\n".join(text for text, style in spans if style == "code")
    prose = " ".join(text for text, style in spans if style != "code")
    exact, worded = [], []
    for name, declaration in declared.items():
        if declaration.kind == "other":
            continue
        symbol = declaration.symbol
        distinct = symbol and symbol not in ("A", "I", "a")  # these are words too
        in_code = re.search(rf"(?<![\w-]){name}=|^{name}$", code, re.MULTILINE)
        by_symbol = distinct and re.search(rf"(?<![\w'’]){re.escape(symbol)}(?![\w^])", prose)
        as_words = rf"\b({name.replace('_', '[ _]')}|{_singular(name)})\b"
        if in_code or by_symbol:
            exact.append(name)
        elif re.search(as_words, prose, re.IGNORECASE):
            worded.append(name)
    return exact + worded


def _singular(name: str) -> str:
    return re.sub(r"s$", "", re.sub(r"lves$", "lf", name))
