"""Names that a release has put in users' files or in stored work, and that must stay importable."""

import pkgutil

import pytest

IMPORTED = {
    "packhunt": """
        Event Grid Herds Hunt InputError Lattice Learners Metric Model Parameters Pursuit Result
        RunError Sweep Territory agents animate build describe explain fit layers list_scenarios
        live load new parameter poke predict record reproduce run schedules share sweep watch
    """,
    "packhunt.agents": """
        Agent Column Grazer Herd Hunter Learner Mover Prey Pride Ranger Resident Site Walker Wolf
    """,
    "packhunt.layers": "Agents Circle Field Line Spots",
    "packhunt.schedules": "in_stages shuffled with_replacement",
    "packhunt.worlds.herds.species": "SPECIES",
}
"""What the manual and the examples use."""

AGENTS_AND_LAWS = {
    "grazer": "Grazer",
    "herd": "Herd daily_births daily_deaths herd_count",
    "hunt_animal": "Animal bearable_share bearing next_velocity",
    "hunter": "Hunter",
    "learner": "Learner catch_of chance_to_copy fitness_from regrown",
    "prey": "Prey chance_within push_of_wolf regained_standoff tired_standoff tired_strength",
    "pride": "Pride handling_time kill_chance lions_next_day next_leg recruits",
    "pursuit_animal": "Runner",
    "ranger": """
        Ranger deer_after_spring faded marking_rate reflected retreat_share stride surviving_deer
    """,
    "site": "Site copy_chance payoff_scale predator_payoff prey_payoff",
    "wolf": "Wolf jolt pull_of_prey push_of_packmate wariness",
}
"""The modules of `packhunt.agents`. A checkpoint names a class by its module, and a sweep a law."""

JOBS = {
    "herds.agents": "history kill_rate",
    "hunt.findings": "best_sizes kills settled thresholds",
    "lattice.jobs": "change course disc lifetime relaxation settled variant",
    "learners.findings": "map_row run",
    "learners.pairing": "sampled",
    "learners.results": "tally",
    "pursuit.findings": "hunts",
    "territory.jobs": """
        bare_spike least_density line_agents mosaic settling solver_spike truce unsaturated_truce
    """,
}
"""The functions in `packhunt.papers` under whose names a reproduction keeps its measurements."""


@pytest.mark.parametrize("module", IMPORTED)
def test_names_in_the_released_manual_and_examples_can_be_imported(module):
    for name in IMPORTED[module].split():
        assert pkgutil.resolve_name(f"{module}:{name}")


@pytest.mark.parametrize("module", AGENTS_AND_LAWS)
def test_agents_and_laws_can_be_imported_from_their_released_modules(module):
    for name in AGENTS_AND_LAWS[module].split():
        assert pkgutil.resolve_name(f"packhunt.agents.{module}:{name}").__name__ == name


@pytest.mark.parametrize("module", JOBS)
def test_measurements_keep_the_names_that_they_are_stored_under(module):
    """A function that moves needs its stored jobs renamed, with `rename_jobs`."""
    home = f"packhunt.papers.{module}"
    for name in JOBS[module].split():
        function = pkgutil.resolve_name(f"{home}:{name}")
        assert (function.__module__, function.__qualname__) == (home, name)
