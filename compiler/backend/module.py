"""The whole LLVM text of a translation, for the back end or for a reader."""

import re
from collections.abc import Hashable
from pathlib import Path
from types import CodeType

from ...common.source import text_of
from ..builder.builder import Builder
from ..builder.emitter import LINE_MARKER
from ..errors import SourceLocation
from ..values.sites import Usage
from ..values.values import Site
from .prelude import ALL_ARRAYS, ALL_MEMORY, COMMON, FOR_MACHINE_CODE, SCRATCH_MEMORY

_MARKER = re.compile(rf"\n{LINE_MARKER}(\d+|None)")
_PRINTED_FLUSH_LEFT = re.compile(r"define |declare |[;!}]|[\w.]+:$")


class ModuleText:
    """What a pass has written.

    Attributes:
        text: For LLVM. It has no lines of source, so an edit to a comment needs no new code.
    """

    def __init__(self, ir: Builder) -> None:
        self._marked = "\n".join([ir.text(), COMMON, *_region_metadata(ir)])
        self._lines = [(at, ir.reached[at], number) for at, number in ir.source_lines]
        self.text = _MARKER.sub("", self._marked)

    def annotated(self) -> str:
        """The module for machine code, with each line of a model's before its instructions."""
        comments = {str(number): _comment(*line) for number, line in enumerate(self._lines)}
        comments["None"] = "; packhunt's own code"
        text = _MARKER.sub(lambda found: f"\n{comments[found[1]]}", self._marked)
        stripped = (line.strip() for line in (text + FOR_MACHINE_CODE).split("\n"))
        return "\n".join(s if not s or _PRINTED_FLUSH_LEFT.match(s) else f"  {s}" for s in stripped)


def _comment(location: SourceLocation, code: CodeType, number: int) -> str:
    lines = (text_of(code) or "").split("\n")
    source = lines[number - 1].strip() if number <= len(lines) else ""
    return " ".join(f"; {Path(location.file).name}:{number}: {source}".splitlines())


def _region_metadata(ir: Builder) -> list[str]:
    """Tell LLVM which regions cannot overlap, in the form of its type-based alias analysis."""
    sites: dict[Hashable, Site] = {site.region: site for site in ir.env.sites.by_number}
    lines = []
    for name, number in ir.regions.items():
        site = sites.get(name)
        if name == "scratch" or (site and not site.usage & (Usage.FROM_PYTHON | Usage.LASTING)):
            node = SCRATCH_MEMORY  # it is used again and again, for anything
        elif site and Usage.FROM_NATIVE in site.usage and Usage.LASTING not in site.usage:
            node = ALL_ARRAYS
        else:
            node = number + 1
            label, parent = (
                (f"site {site.root.number}", ALL_ARRAYS) if site else (number, ALL_MEMORY)
            )
            lines.append(f'!{node} = !{{!"{label}", !{parent}, i64 0}}')
        lines.append(f"!{number} = !{{!{node}, !{node}, i64 0}}")
    return lines
