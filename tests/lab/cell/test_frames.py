"""The laboratory on a cell's screen, with a stand-in for the browser and for the kernel's clock."""

import warnings
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial

import pygame
import pytest

import packhunt
from packhunt.common.messages import say
from packhunt.lab.cell.frame_scheduler import FrameScheduler
from packhunt.lab.cell.keyboard import key_events
from packhunt.lab.cell.screen import MOST_PIXELS, CellScreen
from packhunt.lab.window.app import App
from packhunt.lab.window.keys import key_name
from packhunt.lab.window.notice_routing import address_notices_to, listening
from packhunt.lab.window.panels.notices import Notices
from packhunt.lab.window.screens.display import stop_unseen_display
from packhunt.viz.drawing.style import DARK


class Call:
    def __init__(self, due, work):
        self.due, self.work = due, work

    def when(self):
        return self.due

    def cancel(self):
        self.work = lambda: None


class Loop:
    """As much of asyncio's as `FrameScheduler` uses. Time passes only when a test says so."""

    def __init__(self):
        self.now, self.calls = 0.0, []

    def time(self):
        return self.now

    def call_at(self, due, work, *arguments, context):
        self.calls.append(Call(due, partial(context.run, work, *arguments)))
        return self.calls[-1]

    def call_soon_threadsafe(self, *work, context):
        self.call_at(self.now, *work, context=context)

    def run(self, seconds):
        end = self.now + seconds
        while self.calls and (call := min(self.calls, key=Call.when)).due <= end:
            self.calls.remove(call)
            self.now = call.due
            call.work()
        self.now = end


class Page:
    """A browser that shows one laboratory, at half of its surface's size."""

    def __init__(self, stack, steps, **options):
        self.loop, self.pictures, self.looking, self.drawn = Loop(), [], True, 0
        model = packhunt.build("hunt-ring", seed=1, engine="agents", **options)
        screen, notices = CellScreen(), Notices()
        address_notices_to(notices.post)
        stack.enter_context(listening(notices.post, overhears=False))
        app = self.app = App(DARK, screen, notices)
        stack.callback(app.close)
        app.patience, app.controller.alone = None, True  # with no plots, frames are quick
        app.session.solver.end_frame = lambda: None  # its answers would come at any time
        app.session.open(lambda: ([model], "", steps))
        app.frame = partial(self._count, app.frame)
        self.frames = FrameScheduler(
            self.loop, app, screen, copy_context(), lambda: self.frames.stop()
        )
        self.frames.browser = self
        self.send("resize", width=360, height=240, ratio=1)

    def _count(self, frame, seconds):
        self.drawn += 1
        frame(seconds)

    def request_draw(self):
        if self.looking:
            self.frames.ready()

    def send_frame(self, array):
        self.pictures.append(array)

    @property
    def model(self):
        return self.app.session.player.views[0].model

    @property
    def messages(self):
        return [notice.text for notice in self.app.notices.shown]

    def send(self, kind, seconds=0.1, **details):
        self.frames.on_event({"type": kind, **details})
        self.loop.run(seconds)

    def press(self, *keys):
        for key in keys:
            self.send("key_down", 0, key=key, modifiers=())
            self.send("key_up", 0, key=key, modifiers=())
        self.loop.run(0.2)

    def click(self, key):
        x, y = self.app.widgets.targets[key].rect.center
        for kind in ("pointer_down", "pointer_up"):
            self.send(kind, 0, x=x / 2, y=y / 2, button=1)


@pytest.fixture
def page(folder, clock):
    with ExitStack() as stack:
        stack.callback(stop_unseen_display)
        yield lambda steps=0, **options: copy_context().run(Page, stack, steps, **options)


def test_a_click_and_typing_that_arrive_together_set_a_parameter(page):
    user = page()
    user.press("z")
    user.click(("value", ("safe_distance", 0)))
    user.press(*"1.75", "Enter")
    assert user.model.parameters.safe_distance == 1.75
    assert user.pictures[-1].shape == (480, 720, 3)


def test_two_have_their_own_input_and_notices(page):
    one, other = page(), page()
    one.click("→")
    one.app.session.ask(lambda _: say("from its thread"))
    say("from a cell")
    other.loop.run(0.1), one.loop.run(0.1)
    assert (one.model.steps, other.model.steps) == (1, 0)
    assert (one.messages, other.messages) == (["from its thread"], [])


def test_the_models_thread_outlives_an_error_in_a_frame(page, monkeypatch):
    user = page()
    user.app.patience = 60
    with monkeypatch.context() as patch:
        patch.setattr("packhunt.lab.window.playback.frame_state.FrameState.of", lambda *_: 1 / 0)
        user.loop.run(0.15)
    user.press("ArrowRight")
    assert user.model.steps == 1 and "ZeroDivisionError" in "".join(user.messages)


def test_listeners_may_leave_in_any_order():
    before, on_event = warnings.showwarning, []
    first, second = listening(print), listening(on_event.append)
    first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
    say("still on_event")
    second.__exit__(None, None, None)
    say("not on_event")
    assert on_event == ["still on_event"] and warnings.showwarning is before


def test_a_run_that_nobody_sees_waits_until_it_is_shown_again(page):
    user = page(steps=10**6)
    user.looking = False
    user.loop.run(0.2)
    drawn, sent, step = user.drawn, len(user.pictures), user.model.steps
    user.frames.on_cell_run()
    user.loop.run(60)
    assert (user.drawn, user.model.steps) == (drawn, step) and not user.loop.calls
    user.send("show")  # as after a reload, when the library itself asks for no picture
    assert len(user.pictures) == sent + 1 and user.model.steps > step


def test_a_paused_run_is_not_drawn_until_its_file_is_saved(page, folder, monkeypatch):
    monkeypatch.setattr("packhunt.lab.cell.frame_scheduler.AWAKE_SECONDS", 0.3)
    rules = "from packhunt.agents import Wolf\nclass {}(Wolf): pass\n"
    (folder / "mine.py").write_text(rules.format("Old"))
    user = page(load="mine.py")
    user.app.notices.dismiss("news")
    user.loop.run(1)
    drawn = user.drawn
    user.loop.run(10)
    assert user.drawn == drawn
    (folder / "mine.py").write_text(rules.format("Newer"))
    user.loop.run(0.6)
    assert type(user.model.wolves[0]).__name__ == "Newer"


def test_what_a_cell_does_to_the_model_is_part_of_the_timeline(page):
    user = page()
    start = user.model.snapshot()
    user.model.advance(3)
    user.model.poke("add_wolf", x=1, y=1)
    user.model.advance(2)
    positions = [wolf.position.tolist() for wolf in user.model.wolves]
    user.press("Home")
    assert (user.model.steps, len(user.model.wolves)) == (0, 7)
    user.press("End")
    assert [wolf.position.tolist() for wolf in user.model.wolves] == positions
    user.model.restore(start)
    user.press("ArrowRight")
    assert (user.app.shown.furthest, len(user.model.wolves)) == (1, 7)


@pytest.mark.parametrize(
    ("key", "modifiers", "name", "typed"),
    [
        ("ArrowLeft", ["Shift"], "Shift+←", ""),
        ("F3", [], "F3", ""),
        (" ", [], "Space", " "),
        ("?", ["Shift"], "H", "?"),
        ("[", ["Control", "Alt"], "[", "["),
        ("a", ["Meta"], "", ""),
        ("İ", [], "", "İ"),
        ("v", ["Control"], "", ""),
        ("Shift", ["Shift"], "", ""),
    ],
)
def test_a_browsers_keys_have_the_windows_names(key, modifiers, name, typed):
    events = key_events(key, modifiers)
    assert "".join(key_name(e) for e in events if e.type == pygame.KEYDOWN) == name
    assert "".join(e.text for e in events if e.type == pygame.TEXTINPUT) == typed


@pytest.mark.parametrize("size", [(32, 900, 1), (900, 600, 1.5), (1500, 640, 3), (9000, 9000, 1)])
def test_the_mouse_lands_true_at_any_size_and_density(size):
    screen, (width, height, ratio) = CellScreen(), size
    screen.inbox.append({"type": "resize", "width": width, "height": height, "ratio": ratio})
    screen.inbox.append({"type": "pointer_down", "x": width, "y": height, "button": 2})
    press = screen.events()[-1]
    stop_unseen_display()
    assert (press.pos, press.button) == (screen.surface.size, pygame.BUTTON_RIGHT)
    assert 720 * 480 <= press.pos[0] * press.pos[1] < 1.01 * MOST_PIXELS
