"""`share`: one page for a scenario, or a course site with a page for each built-in model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.disk import PathLike, claim_file, write_text
from ...common.messages import InputError, say
from ...engine.model import Model, origin_of
from ...scenarios.catalog import MODELS
from ...scenarios.files.resolving import ScenarioSource, model_and_steps, note_late_events
from ...scenarios.scenario import Scenario
from .contents import PageContents
from .markup import index_page, model_page

INDEX = "index.html"


def share(
    scenario: ScenarioSource | Model | None = None,
    /,
    out: PathLike | None = None,
    *,
    vary: Mapping[str, Any] | None = None,
    steps: int | None = None,
    force: bool = False,
    **options: Any,
) -> Path:
    """Write one web page that runs a scenario live: offline, with no server and no Python.

    Args:
        scenario: A model, or anything that `build` takes. With none, `out` becomes a course site:
            a folder with a page for each built-in model, and an index.
        out: The .html file to write, or that folder.
        vary: Parameters with the values to choose among on the page, as in `{"wolves": "3:12"}`.
            By default a built-in model has a few; `{}` gives none.
        steps: The page pauses after so many steps. By default, at the end of the scenario.
        force: Replace files that exist.
        **options: What `build` takes.

    Returns:
        The page, or the site's index.
    """
    if out is None:
        raise InputError('say where to write it, as in out="page.html".')
    is_page = Path(out).suffix.lower() in (".html", ".htm")
    if scenario is None:
        given = options | {"vary": vary, "steps": steps}
        for name, value in given.items():
            if value is not None and name != "seed":
                raise InputError(
                    f"{name} needs a scenario. A course site has every model as it is."
                )
        if is_page:
            raise InputError(f"name a scenario for {out}, or give a folder for a course site.")
        return _site(Path(out), options.get("seed"), force)
    if not is_page:
        raise InputError(f"a page's name must end in .html; found '{Path(out).name}'.")
    chosen = _scenario(scenario, steps, options)
    path = claim_file(out, force, chosen.inputs)
    contents = PageContents(chosen, vary)
    for notice in contents.notices:
        say(notice)
    write_text(path, model_page(contents))
    return path


def _scenario(
    source: ScenarioSource | Model, steps: int | None, options: Mapping[str, Any]
) -> Scenario:
    model, steps = model_and_steps(source, steps, options)
    if model.asked_engine == "agents":
        raise InputError("a page has only the compiled engine; leave out engine=agents.")
    note_late_events(model, steps)
    origin = origin_of(model)
    if origin and not (model.steps_done or model.applied):
        return replace(origin, seed=model.seed, steps=steps)
    return replace(Scenario.of(model, model.steps_done + steps), engine="auto")


def _site(folder: Path, seed: Any, force: bool) -> Path:
    scenarios = {name: _scenario(name, None, {"seed": seed or 1}) for name in MODELS}
    paths = {name: claim_file(folder / f"{name}.html", force) for name in MODELS}
    index = claim_file(folder / INDEX, force)
    for number, (name, scenario) in enumerate(scenarios.items(), 1):
        say(f"Writing {name} ({number} of {len(MODELS)}).")
        write_text(paths[name], model_page(PageContents(scenario, None), home=INDEX))
    write_text(index, index_page({name: path.name for name, path in paths.items()}))
    return index
