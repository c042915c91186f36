"""The hunt in words: the stage that it has reached, and why it ended as it did."""

import numpy as np
import pygame

from ....scenarios.pursuit.model import Pursuit
from ....worlds.pursuit.activities import AT_BAY, CHARGING, RUNNING
from ....worlds.pursuit.metrics import ATTACK_GROUP, CAPTURE, GIVEN_UP, KILLED
from ....worlds.pursuit.parameters import CALF, OLD
from ...charts.history import History
from ...drawing.canvas import Canvas
from ...drawing.style import GREEN, RED

CAPTIONS = ("Search", "Approach", "Watch", "Attack on the group", "Attack on one animal", "Capture")
STEADY = 0.8
"""A stage is named once it has lasted so many seconds."""


def steady_stage(history: History) -> int:
    """The latest stage that has lasted, so that no caption flickers. An end shows at once."""
    stages, times = history["stage"], history.times
    if history["outcome"][-1]:
        return int(stages[-1])
    starts = np.r_[0, np.flatnonzero(np.diff(stages)) + 1]
    lasted = np.diff(times[starts], append=times[-1]) >= STEADY
    return int(stages[starts[lasted][-1]] if lasted.any() else stages[-1])


def name_of(model: Pursuit, row: int) -> str:
    """What the captions call a prey animal, such as `old elk`."""
    prey, age = model.parameters.prey, model.world.grazer.age[row]
    return {CALF: f"{prey} calf", OLD: f"old {prey}"}.get(age, f"adult {prey}")


def _counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def headline(model: Pursuit, history: History, quarry: int, stage: int) -> str:
    """The caption."""
    if history["outcome"][-1] == KILLED:
        return f"The {name_of(model, quarry)} falls"
    if stage == GIVEN_UP:
        bitten = model.world.grazer.health[quarry] < 1
        return f"The {name_of(model, quarry) if bitten else 'herd'} gets away"
    return CAPTIONS[stage]


def status_sentence(model: Pursuit, history: History, quarry: int, stage: int) -> str:
    """What is happening, or why it ended so."""
    herd, name, alone = model.world.grazer, name_of(model, quarry), len(model.world.hunter) == 1
    bites, hurt = int(history["bites"][-1]), int(history["injured_wolves"][-1])
    wolves = "the wolf is" if alone else "the wolves are"
    if history["outcome"][-1] == KILLED:
        return f"Worn down by {_counted(bites, 'bite', 'bites')}, the {name} can stand no longer."
    if stage == GIVEN_UP:
        cost = f"{_counted(hurt, 'wolf is', 'wolves are')} hurt" if hurt else f"{wolves} spent"
        if 0 < hurt < len(model.world.hunter):
            cost += ", and the rest are spent"
        if herd.health[quarry] < 1:
            return f"The {name} held out, with {herd.health[quarry]:.0%} of its health: {cost}."
        return f"Not one {model.parameters.prey} was {'held' if bites else 'bitten'}: {cost}."
    if stage < ATTACK_GROUP:
        return (
            f"No prey is in sight, and {wolves} trotting on.",
            f"The herd grazes, and {wolves} coming nearer.",
            f"Heads come up. Watched by the herd, {wolves} creeping in.",
        )[stage]
    doing = herd.doing[quarry]
    if stage == ATTACK_GROUP:
        herd_does = "streams away" if doing == RUNNING else "stands its ground"
        return f"The herd {herd_does}, and {wolves} testing it for a weak one."
    if doing in (AT_BAY, CHARGING):
        darting = "darting in" if stage == CAPTURE else "circling"
        return f"The {name} turns to fight, and {wolves} {darting} where it is not looking."
    return f"The {name} is singled out, and {wolves} on its heels."


def draw_caption(canvas: Canvas, rect: pygame.Rect, words: str, stage: int, outcome: int) -> None:
    """The caption, over a pip for each of the six stages."""
    theme, px = canvas.theme, canvas.px
    width = min(max(canvas.text_width(words, 19, True) + px(36), px(170)), rect.width)
    card = pygame.Rect(0, 0, width, px(50))
    card.midtop = rect.centerx, rect.top + px(10)
    canvas.box(card, theme.panel)
    colour = theme.ink
    if outcome:
        colour = RED if outcome == KILLED else GREEN
    at = card.centerx, card.top + px(19)
    canvas.text(words, at, 19, colour, "center", bold=True, max_width=width - px(8))
    for number in range(len(CAPTIONS)):
        pip = pygame.Rect(card.centerx + px(22) * (number - 3) + px(2), card.top + px(37), 0, 0)
        pip.size = px(18), px(5)
        canvas.box(pip, theme.accent if number <= stage < GIVEN_UP else theme.faint, 2)
