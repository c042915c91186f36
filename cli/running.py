"""`run`: one scenario with no window."""

from pathlib import Path

from ..worlds.messages import InputError, say
from .arguments import Force, Json, RunOptions, ScenarioName, Settings, model_from
from .printing import print_values


def run(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    options: RunOptions | None = None,
    out: Path | None = None,
    every: int = 1,
    track: bool = False,
    json: Json = False,
    force: Force = False,
) -> None:
    """Run a scenario with no window, and print its last metrics.

    Args:
        out: A folder for the metrics, pictures, and a scenario file that repeats the run.
        every: Record every so many steps. The first and last are always recorded.
        track: Also write every agent's state, to agents.csv.
    """
    from ..experiments import runs
    from ..scenarios.options import whole_number

    if track and out is None:
        raise InputError("--track writes agents.csv, so it needs --out FOLDER.")
    whole_number("every", every, 1)
    model = model_from(scenario, settings, options)
    try:
        result = runs.run(model, every=every if out else None, track=track, out=out, force=force)
    except runs.Interrupted as interruption:
        print_values(interruption.result.info["last"], json)
        if out:
            say(f"The run so far is in {out}.")
        raise
    print_values(result.info["last"], json)
    if out:
        say(f"Saved in {out}.")
