"""`watch`: a run in a window."""

import os
from typing import Any

import pygame

from ..scenarios.disk import free_name
from ..scenarios.model import Model
from ..scenarios.resolving import Source, model_and_steps
from ..worlds.messages import say
from .canvas import Canvas
from .player import Player
from .recording import record
from .style import theme_named
from .view import natural_scale

KEYS = "Space: play or pause    →: step    R: reset    ↑ ↓: speed    Esc: close"


def watch(
    scenario: Source | Model, /, *, steps: int | None = None, theme: str = "dark", **options: Any
) -> Model:
    """Show a run in a window until it is closed, and return the model."""
    colours = theme_named(theme)
    model, _ = model_and_steps(scenario, steps, options)
    if not display_available():
        path = free_name(f"{model.origin.name if model.origin else model.name}.gif")
        say(f"There is no display, so the run is being recorded to {path} instead.")
        record(model, path, steps=steps, theme=theme)
        return model
    player = Player(model, None if steps is None else model.steps_done + steps)
    commands = {
        pygame.K_SPACE: player.toggle,
        pygame.K_RIGHT: player.step,
        pygame.K_r: player.reset,
        pygame.K_UP: player.faster(2),
        pygame.K_DOWN: player.faster(0.5),
    }
    screen, clock = pygame.display.set_mode((1280, 720), pygame.RESIZABLE), pygame.time.Clock()
    try:
        while True:
            for event in pygame.event.get():
                key = event.key if event.type == pygame.KEYDOWN else 0
                if event.type == pygame.QUIT or key == pygame.K_ESCAPE:
                    return model
                if key in commands:
                    commands[key]()
            player.tick(min(clock.tick(60) / 1000, 0.1))
            canvas, rect = (
                Canvas(screen, colours, natural_scale(screen.get_size())),
                screen.get_rect(),
            )
            screen.fill(colours.background)
            rect.height -= canvas.px(22)
            player.view.draw(canvas, rect)
            canvas.text(
                f"{KEYS}    speed ×{player.speed:g}",
                (canvas.px(12), rect.bottom),
                13,
                colours.muted,
            )
            pygame.display.flip()
    finally:
        pygame.display.quit()


def display_available() -> bool:
    """Whether a window would be seen. With no display, SDL picks a driver that hides it."""
    try:
        pygame.display.init()
    except pygame.error:
        return False
    driver = pygame.display.get_driver()
    return driver not in ("offscreen", "dummy") or os.environ.get("SDL_VIDEODRIVER") == "dummy"
