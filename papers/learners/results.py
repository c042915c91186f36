"""The results of Borofsky et al. (2022), each as a check on one set of parameters.

A check sets the paper's condition beside what the recursion does. It gives None where the result
does not apply.
"""

from collections.abc import Callable

import numpy as np

from ...scenarios.learners.theory.equilibria import equilibria, gammas, mutant_growth, settled_prey
from ...scenarios.learners.theory.recursion import PopulationState, generation
from ...worlds.learners.parameters import LearnersParameters

RARE = 1e-9
CONFIGURATIONS = {"SU", "US", "USU", "SUS", "SUSU"}
"""Section 3.2.1's five, as `stability_pattern` spells them."""


def random_parameters(seed: int) -> LearnersParameters:
    """Random parameters within the paper's assumptions, with b_c up to 1 and δ_H above 0."""
    big, ratio, small_depletion, share, horizontal, boost = np.random.default_rng(seed).random(6)
    values = {
        "big_benefit": big,
        "small_benefit": ratio * big / 2,
        "small_depletion": small_depletion,
        "big_depletion": share * small_depletion,
        "horizontal": horizontal,
        "mutant_boost": boost * (1 - horizontal),
    }
    return LearnersParameters.of(values)


def stability_pattern(c: LearnersParameters) -> str:
    """S for each stable equilibrium and U for each unstable one, from p = 0 to p = 1."""
    return "".join("S" if stable else "U" for _, stable in equilibria(c))


def _cooperators_rise(c: LearnersParameters, big_prey: float, small_prey: float) -> bool:
    """Whether rare cooperators gain in one generation."""
    return (
        generation(c, PopulationState(RARE, 1 - RARE, r_b=big_prey, r_s=small_prey))[0].u_c > RARE
    )


def _loners_fall(c: LearnersParameters, big_prey: float, small_prey: float) -> bool:
    """Whether rare solitary hunters lose in one generation."""
    return (
        generation(c, PopulationState(1 - RARE, RARE, r_b=big_prey, r_s=small_prey))[0].u_s < RARE
    )


def without_learning(c: LearnersParameters) -> LearnersParameters:
    """The same parameters with H = 0."""
    return c.model_copy(update={"horizontal": 0.0})


def _prey_recover(c: LearnersParameters) -> bool:
    after = (generation(c, PopulationState.of(p, RARE, RARE))[0] for p in (0, 0.3, 0.7, 1))
    return all(min(state.r_b, state.r_s) > RARE for state in after)


def _gammas_count_polymorphisms(c: LearnersParameters) -> bool:
    first, second, third = np.array(gammas(c), float)
    expected = "SUSU" if second < c.big_depletion < third else "SU"
    return stability_pattern(without_learning(c)) == (
        "SUS" if c.big_depletion < first else expected
    )


def _untaught_never_invade(c: LearnersParameters) -> bool:
    return not any(
        _cooperators_rise(without_learning(c), r_b, 1 - c.small_depletion) for r_b in (0, 1)
    )


def _untaught_fix_below_gamma_1(c: LearnersParameters) -> bool:
    below = c.big_depletion < np.array(gammas(c), float)[0]
    return _loners_fall(without_learning(c), 1 - c.big_depletion, 1) == below


def _invade_by_eq_7(c: LearnersParameters) -> bool:
    holds = c.horizontal * c.big_benefit / 2 > c.small_benefit * (1 - c.small_depletion)
    rise = _cooperators_rise(c, 1, 1 - c.small_depletion)
    return _cooperators_rise(c, 1, 0) and rise == holds == (stability_pattern(c)[0] == "U")


def _fix_by_eq_8(c: LearnersParameters) -> bool:
    r_b = 1 - c.big_depletion
    holds = c.big_benefit / 2 * r_b > c.small_benefit
    return _loners_fall(c, r_b, 0) and _loners_fall(c, r_b, 1) == holds == (
        stability_pattern(c)[-1] == "S"
    )


def _keener_mutants_invade(c: LearnersParameters) -> bool | None:
    p = next((share for share, stable in equilibria(c)[1:-1] if stable), None)
    if p is None:
        return None
    start = PopulationState.of(p, *settled_prey(c, p), mutants=1e-6)
    return mutant_growth(c, p) > 1 and generation(c, start)[0].metrics()[3] > 1e-6


def _five_configurations(c: LearnersParameters) -> bool:
    return stability_pattern(c) in CONFIGURATIONS


def _ends_agree(c: LearnersParameters) -> bool:
    """Whether H − R(1 − β_s) and 1 − β_b − R have the same sign."""
    ratio = 2 * c.small_benefit / c.big_benefit
    return (c.horizontal > ratio * (1 - c.small_depletion)) == (1 - c.big_depletion > ratio)


def _one_polymorphism_if_ends_differ(c: LearnersParameters) -> bool:
    return (len(equilibria(c)) == 3) != _ends_agree(c)


def _one_polymorphism_if_ends_agree(c: LearnersParameters) -> bool | None:
    return len(equilibria(c)) == 3 if _ends_agree(c) else None


Check = Callable[[LearnersParameters], bool | None]

RESULTS: dict[str, tuple[str, Check]] = {
    "Result 3.1": ("Either prey recovers when it is rare", _prey_recover),
    "Result 3.2": (
        "With H = 0, γ₁ to γ₃ give the number of polymorphisms; only the larger of two is stable",
        _gammas_count_polymorphisms,
    ),
    "Result 3.3": ("With H = 0, rare cooperators never increase", _untaught_never_invade),
    "Result 3.4": ("With H = 0, cooperation can fix if β_b < γ₁", _untaught_fix_below_gamma_1),
    "Result 3.5": (
        "With H > 0, rare cooperators increase if small prey is gone, or else by eq. 7",
        _invade_by_eq_7,
    ),
    "Result 3.6": ("Cooperation can fix if small prey is gone, or else by eq. 8", _fix_by_eq_8),
    "Result 3.7": (
        "A mutant that learns more invades every stable polymorphism",
        _keener_mutants_invade,
    ),
    "section 3.2.1": ("With b_c up to 1, there are five configurations", _five_configurations),
    "section 3.2, corrected": (
        "There is one polymorphism just when H − R(1 − β_s) and 1 − β_b − R differ in sign",
        _one_polymorphism_if_ends_differ,
    ),
    "section 3.2": (
        "There is one polymorphism when H is high and β_b, 1 − β_s and R are low, or the reverse",
        _one_polymorphism_if_ends_agree,
    ),
}
"""Each result's statement and check, by its place in the paper. R is 2b_s/b_c."""


def tally(first_seed: int, count: int) -> dict[str, list[int]]:
    """For each result, on how many of `count` random sets it holds, and to how many it applies."""
    sets = [random_parameters(seed) for seed in range(first_seed, first_seed + count)]
    verdicts = {source: [check(c) for c in sets] for source, (_, check) in RESULTS.items()}
    return {source: [v.count(True), count - v.count(None)] for source, v in verdicts.items()}
