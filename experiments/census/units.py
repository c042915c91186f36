"""The unit of area that a heading names, as in `Density (per ha)` or `area_km2`."""

import re
import unicodedata

from ...common.messages import InputError, say, shown
from ..tables.headings import Heading

_SQUARE_KM = {"km": 1.0, "mi": 2.589988110336, "m": 1e-6, "ha": 0.01, "acre": 0.0040468564224}
_UNIT = re.compile(
    r"(?P<times>\d[\d., ]*?)?[\s._]*(?<![a-z])(?P<square>sq(?:uare)?[\s._]*)?"
    r"(?:(?P<km>km|kilomet[er]{2}s?)|(?P<mi>mi|miles?)|(?P<m>m|met[er]{2}s?)"
    r"|(?P<ha>ha|hectares?)|(?P<acre>acres?))(?![a-z])"
    r"(?P<squared>[\s._^−-]*2|\.\.|\.$)?"  # R turns the ² into a point
)


def square_km(heading: Heading) -> float:
    """How many km² a column's unit of area is. One that names none is taken to be in km²."""
    text = unicodedata.normalize("NFKC", heading.text).casefold()
    if re.search(r"\b(log|ln)(10|2)?\b", heading.unit.casefold()):
        raise InputError(f"the column {shown(heading.text)} holds logarithms; give plain values.")
    for found in _UNIT.finditer(text):
        unit = next(name for name in _SQUARE_KM if found[name])
        if not (unit in ("ha", "acre") or found["square"] or found["squared"]):
            continue
        times = re.sub("[., ]", "", found["times"] or "1")
        if not re.fullmatch("10*", times):
            raise InputError(f"cannot tell the unit of {shown(heading.text)}. Give it in km².")
        if (size := int(times) * _SQUARE_KM[unit]) != 1:
            say(f"The column {shown(heading.text)} is converted: its unit is {size:.6g} km².")
        return size
    if heading.unit:
        say(f"The column {shown(heading.text)} names no unit of area, so km² is assumed.")
    return 1.0
