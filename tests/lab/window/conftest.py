import time
from contextlib import ExitStack

import pygame
import pytest

from packhunt.lab.window.app import App
from packhunt.lab.window.lesson_commands import runs_of_command
from packhunt.viz.drawing.style import DARK


class User:
    """Works the real window by posting events, a frame at a time. Places are in pixels."""

    def __init__(self, app, clock):
        self.app, self.clock = app, clock
        app.patience = None  # each frame waits for its picture, so tests do not race

    @property
    def player(self):
        return self.app.session.player

    @property
    def view(self):
        return self.player.views[0]

    @property
    def model(self):
        return self.view.model

    @property
    def messages(self):
        return "\n".join(notice.text for notice in self.app.notices.shown)

    def wait(self, frames=1, seconds=1 / 30):
        for _ in range(frames):
            self.clock.now += seconds
            self.app.frame(seconds)
        while self.app.patience is None and self.player and self.player.target is not None:
            self.app.frame(seconds)

    def until(self, condition, seconds=0):
        """Let frames pass until something is so, each with `seconds` of the run's playing time.

        The clock stands still, because the number of frames depends on the machine.
        """
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, self.messages
            self.app.frame(seconds)
            time.sleep(0.02)

    def go_to(self, step):
        self.app.controller.seek(step)
        self.wait()

    def post(self, kind, **details):
        if "pos" in details:
            details["pos"] = tuple(part / self.app.screen.density for part in details["pos"])
        pygame.event.post(pygame.event.Event(kind, **details))

    def press(self, *keys):
        for key in keys:
            shift, name = key.startswith("shift+"), key.removeprefix("shift+")
            details = {"key": pygame.key.key_code(name), "mod": pygame.KMOD_SHIFT * shift}
            self.post(pygame.KEYDOWN, unicode=name if len(name) == 1 else "", **details)
            self.post(pygame.KEYUP, **details)
            self.wait()

    def type(self, text):
        for letter in text:
            self.post(pygame.TEXTINPUT, text=letter)
        self.press("return")

    def place(self, key, share=0.5):
        """Where a button or a link is, or a point along a slider."""
        rect = self.app.widgets.targets[key].rect
        return round(rect.left + rect.height / 2 + share * (rect.width - rect.height)), rect.centery

    def pixel(self, point, side=0):
        """Where a point of the world is."""
        x, y = (
            self.player.views[side].camera.to_screen(point)
            + self.app.controller.pointer.rect.topleft
        )
        return round(x), round(y)

    def hover(self, at):
        self.post(pygame.MOUSEMOTION, pos=at, rel=(0, 0), buttons=(0, 0, 0))

    def drag(self, *path, button=1):
        self.hover(path[0])
        self.post(pygame.MOUSEBUTTONDOWN, pos=path[0], button=button)
        for at in path[1:]:
            self.wait()
            self.hover(at)
        self.post(pygame.MOUSEBUTTONUP, pos=path[-1], button=button)
        self.wait()

    def click(self, key, share=0.5):
        self.drag(self.place(key, share))

    def scroll(self, at, clicks):
        self.hover(at)
        self.post(pygame.MOUSEWHEEL, x=0, y=clicks)
        self.wait()

    def resize(self, size):
        self.app.screen.window.size = size
        self.wait(2)


@pytest.fixture
def window(folder, clock):
    """Opens the window on a model, on the words after `packhunt watch`, or on the gallery.

    Slow theory arrives whenever its worker is done, so it is solved only if `theory` is true.
    """
    with ExitStack() as stack:

        def open_(what=None, size=(1000, 640), playing=False, theory=False):
            user = User(stack.enter_context(App(DARK, size)), clock)
            if not theory:
                user.app.session.solver.end_frame = lambda: None
            if what is None:
                user.app.toggle_gallery()
            elif isinstance(what, str):
                user.app.session.open(lambda: runs_of_command(what))
            else:
                user.app.session.open(lambda: ([what], "", what.planned_steps))
            user.wait(seconds=0)
            if user.player:
                user.player.playing = playing
            user.wait(seconds=0)
            return user

        yield open_
