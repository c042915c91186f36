"""`sweep`: one scenario at many points."""

from pathlib import Path

from ..common.messages import say
from .arguments import Force, RunOptions, ScenarioName, Settings, named_values, parameters_from

_VARY_FORM = "--vary takes a name and its values, as in alpha=0.5:1:11"


def sweep(
    scenario: ScenarioName,
    /,
    *settings: Settings,
    out: Path,
    vary: list[str] | None = None,
    design: Path | None = None,
    replicates: str = "1",
    options: RunOptions | None = None,
    workers: str | None = None,
    cluster: str | None = None,
    metric: list[str] | None = None,
    keep_series: bool = False,
    every: str = "1",
    force: Force = False,
) -> int:
    """Run a scenario at many points, on all cores. The same command carries on after a break.

    Args:
        out: A folder for runs.csv, summary.csv and summary.png.
        vary: A parameter and its values: beta=0.4,0.5 or alpha=0.5:1:11 (11 values, ends
            included) or wolves=3:12. Give it once for each parameter.
        design: A CSV file or a workbook: a column for each parameter and a row for each point.
        replicates: How many runs at each point.
        workers: How many processes, if not one for each core.
        cluster: The address of a Dask scheduler to run on.
        metric: A column of runs.csv to plot, if not every metric. It may be given several times.
        keep_series: Also write each run's metrics over time, to series/SEED.csv.
        every: In those series, record every so many steps.
    """
    from ..common.interrupts import Interrupted
    from ..experiments.sweeps import sweeping

    try:
        result = sweeping.sweep(
            scenario,
            vary=named_values(vary or [], _VARY_FORM, "varied"),
            design=design,
            metric=metric or (),
            cluster=cluster,
            keep_series=keep_series,
            out=out,
            force=force,
            parameters=parameters_from(settings),
            **{"replicates": replicates, "workers": workers, "every": every}
            | vars(options or RunOptions()),
        )
    except Interrupted as interruption:
        so_far = interruption.result
        say(
            f"{len(so_far.runs):,} of {so_far.info['runs']:,} runs are stored in {out}. "
            "The same command carries on."
        )
        raise
    for name in ("runs.csv", "summary.csv", "summary.png"):
        if name in result.info["files"]:
            print(out / name)
    return 1 if "failed" in set(result.runs["status"]) else 0
