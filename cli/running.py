"""`run`: one scenario with no window."""

from pathlib import Path

from ..common.messages import InputError, say
from .arguments import Force, Json, RunOptions, ScenarioName, Settings, scenario_from
from .printing import print_values


def run(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    options: RunOptions | None = None,
    out: Path | None = None,
    every: str = "1",
    track: bool = False,
    json: Json = False,
    force: Force = False,
    resume: bool = False,
) -> None:
    """Run a scenario with no window, and print its last metrics.

    Args:
        out: A folder for the metrics, pictures, and a scenario file that repeats the run.
        every: Record every so many steps. The first and last are always recorded.
        track: Also write every agent's state, to agents.csv.
        resume: Carry on the same run in --out from its last checkpoint.
    """
    from ..common.interrupts import Interrupted
    from ..engine.options import whole_number
    from ..experiments.runs import running

    if track and out is None:
        raise InputError("--track writes agents.csv, so it needs --out FOLDER.")
    interval = whole_number("every", every, 1)
    asked = scenario_from(scenario, settings, options)
    try:
        with running.prepared_run(
            asked, None, {}, interval if out else None, track, out, force, resume
        ) as ready:
            if asked.seed is None:
                say(f"Seed {ready.model.seed}; repeat this run with --seed {ready.model.seed}.")
            result = ready.execute(progress=True)
    except Interrupted as interruption:
        print_values(interruption.result.info["last"], json)
        if out:
            flag = "--resume in place of --force" if force else "--resume"
            say(f"The run so far is in {out}. The same command with {flag} carries it on.")
        raise
    print_values(result.info["last"], json)
    if out:
        say(f"Saved in {out}.")
