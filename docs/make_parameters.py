"""Writes docs/parameters.md from the models' declarations. A test fails when it is stale."""

from pathlib import Path

from packhunt.scenarios.catalog import MODELS, built_in, presets
from packhunt.scenarios.files.writing import toml_value

PAGE = Path(__file__).with_name("parameters.md")
OPENING = """# Presets, parameters and metrics

For each built-in model, this page lists the *presets*, which are its built-in scenarios, the
parameters that you can set, and the *metrics* that it measures. `packhunt describe SCENARIO` prints
the same for one scenario. The column "Symbol" gives a parameter's name in the model's paper.

The column "Notes" uses three terms:

- A *live* parameter may change during a run.
- An *extension* is something that we added, and that the paper does not have.
- A parameter that *follows* another takes its value from that one until you set it. The value
  `auto` makes it follow again.

`python docs/make_parameters.py` writes this page from the models' declarations.
"""


def table(heads: list[str], rows: list[list[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", r"\|") for c in line) + " |" for line in lines
    )


def section(name: str) -> str:
    model = built_in(name)
    defaults = model.parameter_class.of({}).as_dict()
    scenarios = [[f"`{p.name}`", p.description] for p in presets().values() if p.model == name]
    parameters = []
    for d in model.parameter_class.declarations().values():
        notes = ["live" * d.live, "extension" * d.extension, d.follows and f"follows `{d.follows}`"]
        default = toml_value(defaults[d.name]).strip('"')
        meaning = d.help + (f" ({d.unit})" if d.unit else "")
        symbol, note = d.symbol and f"`{d.symbol}`", ", ".join(filter(None, notes))
        parameters.append([f"`{d.name}`", symbol, default, d.allowed, meaning, note])
    metrics = [
        [f"`{m.name}`", m.help + " (an extension)" * m.extension, m.unit or ", ".join(m.labels)]
        for m in model.metrics
    ]
    return "\n\n".join(
        [
            f"## {name}",
            table(["Preset", "Shows"], scenarios),
            table(["Parameter", "Symbol", "Default", "Allowed", "Meaning", "Notes"], parameters),
            table(["Metric", "Meaning", "Unit or values"], metrics),
        ]
    )


def text() -> str:
    return OPENING + "".join(f"\n{section(name)}\n" for name in MODELS)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
