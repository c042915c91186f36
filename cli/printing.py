"""Results on standard output."""

from collections.abc import Mapping
from typing import Any


def print_values(values: Mapping[str, Any], as_json: bool) -> None:
    """Named values, a line each or as one JSON object."""
    if as_json:
        from ..experiments.folders import json_text

        print(json_text(values))
        return
    width = max(map(len, values), default=0)
    for name, value in values.items():
        listed = isinstance(value, list) and value and isinstance(value[0], Mapping)
        lines = [_words(item) for item in value] if listed else [_words(value)]
        print(f"{name:<{width}}  " + f"\n{'':<{width}}  ".join(lines))


def _words(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_words(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_words, value))}]"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
