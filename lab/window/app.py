"""The window's loop: it reads input and draws frame after frame, whatever the models are doing."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import pygame

from ...common.messages import InputError
from ...viz.charts.tooltips import draw_chart_tooltip
from ...viz.drawing.canvas import Canvas
from ...viz.drawing.style import DARK, LIGHT, RED, Theme
from .controller import INSPECT, Controller
from .keys import Action, KeyRepeater, action_for_key, key_name
from .layout import WINDOW_BUTTONS, Button, WindowLayout
from .lesson_commands import WATCH
from .notice_routing import listening
from .panels.gallery import Gallery
from .panels.notices import Notices
from .panels.overlays import DropdownMenu, HelpOverlay
from .playback.frame_state import FrameRequest, FrameState
from .playback.model_thread import Session
from .saving import FileSaver
from .screens.desktop import DesktopScreen
from .screens.screen import Screen
from .widgets.buttons_and_sliders import Widgets

ENLARGEMENTS = (1.0, 1.2, 1.45)
SLOW = 0.08
"""Seconds after which the window says that it is waiting for the model."""

_TYPING = (pygame.KEYDOWN, pygame.KEYUP, pygame.TEXTINPUT)


class App:
    """The gallery and the laboratory on one screen.

    In a `with` block it shows every notice that the terminal gets, and is closed at the end.

    Args:
        screen: A screen, or the size of a new window. By default, a window that fits the desktop.
        notices: What has been said so far.
    """

    def __init__(
        self,
        theme: Theme,
        screen: Screen | tuple[int, int] | None = None,
        notices: Notices | None = None,
    ) -> None:
        self.theme, self.enlargement = theme, ENLARGEMENTS[0]
        self.open = True
        self.patience: float | None = 0.02
        """How long a frame waits for its picture before it shows the last one again."""
        self.screen = screen if isinstance(screen, Screen) else DesktopScreen(screen)
        self.widgets, self.notices = Widgets(), notices or Notices()
        self.session = Session(self.notices, self.screen.frame_seconds)
        self.saver = FileSaver(self.notices)
        self.controller = Controller(self.session, self.widgets, self.saver)
        self.gallery: Gallery | None = None
        self.help: HelpOverlay | None = None
        self._left_player: object = None
        self._fitted: object = None
        self._repeater = KeyRepeater(self.screen.is_held)
        self._owed = self._active_at = 0.0
        self._escaped_at = -9.0

    def __enter__(self) -> "App":
        self._leaving = ExitStack()
        self._leaving.enter_context(listening(self.notices.post))
        self._leaving.callback(self.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._leaving.close()

    def close(self) -> None:
        """Take the screen away, end the threads and workers, and wait until every file is whole."""
        self.screen.close()
        self.session.close()
        self.controller.many.close()
        self.saver.finish()

    def run(self) -> None:
        """Go on until the window is closed."""
        clock = pygame.time.Clock()
        while self.open:
            self.frame(clock.tick(1 / self.screen.frame_seconds) / 1000)

    def frame(self, seconds: float) -> None:
        """Answer what the user has done, let `seconds` pass, and draw."""
        for event in self.screen.events():
            self._active_at = time.monotonic()
            self._handle(event)
        if action := action_for_key(self.actions(), self._repeater.due()):
            self.perform(action)
        if self.gallery and self.session.player is not self._left_player:
            self.gallery = None
        self._owed = min(self._owed + seconds, 0.1)
        canvas = Canvas(self.screen.surface, self.theme, self.screen.scale(self.enlargement))
        self.session.follow_file()
        if not self._resting():
            self._ask_for_picture(canvas)
        self._draw(canvas, seconds)
        self.screen.flip(f"{self.shown.name} - packhunt" if self.shown else "packhunt")

    @property
    def busy(self) -> bool:
        """Whether the next frames may differ from the last, though the user does nothing."""
        sweep = self.controller.many.sweep
        working = self.saver.busy or bool(sweep and sweep.running)
        return self._moving() or working or self.notices.fading

    def _moving(self) -> bool:
        session, shown, player = self.session, self.shown, self.session.player
        if not session.answered or session.solver.busy:
            return True
        if not (shown and player):
            return not self.gallery
        return player.target is not None or (player.playing and not shown.ended)

    def _resting(self) -> bool:
        """Whether to skip this picture. A run at rest is drawn less often, to spare the battery."""
        if self._moving():
            self._active_at = time.monotonic()
        return time.monotonic() - self._active_at > 5 and self._owed < 0.1

    def _ask_for_picture(self, canvas: Canvas) -> None:
        controller = self.controller
        request = None
        if not self.gallery:
            size = controller.pointer.rect.size if controller.pointer.rect else (640, 480)
            request = FrameRequest(
                size, canvas.theme, canvas.scale, controller.alone, controller.guides
            )
        if self.session.frame(request, self._owed, self.patience):
            self._owed = 0.0

    # Input

    @property
    def shown(self) -> FrameState | None:
        """The runs, if the laboratory is in sight."""
        return None if self.gallery else self.session.shown

    @property
    def overlay(self) -> HelpOverlay | DropdownMenu | None:
        """What is open over the window."""
        return next((o for o in (self.help, self.controller.menu) if o and o.open), None)

    def actions(self) -> list[Action]:
        """What can be asked for now."""
        own = self.gallery.actions() if self.gallery else []
        if (shown := self.shown) and self.session.player:
            self.controller.follow(shown)
            own = self.controller.actions(shown, self.session.player)
        return [*own, *self._window_actions()]

    def _window_actions(self) -> Iterator[Action]:
        def enlarge() -> None:
            self.enlargement = ENLARGEMENTS[
                (ENLARGEMENTS.index(self.enlargement) + 1) % len(ENLARGEMENTS)
            ]

        def recolour() -> None:
            self.theme = LIGHT if self.theme.dark else DARK

        def explain() -> None:
            self.help = HelpOverlay(self.actions(), mouse=not self.gallery)

        if self.session.shown:
            yield Action("Window", "O", "The gallery, or back to the run", self.toggle_gallery)
        yield Action("Window", "T", "Light or dark theme", recolour)
        yield Action("Window", "A", "Larger text, in three sizes", enlarge)
        if self.screen.is_window:
            for key in ("F", "F11"):
                yield Action("Window", key, "Full screen", self.screen.toggle_full)
        yield Action("Window", "H", "The list of keys", explain)
        yield Action("Window", "Esc", "Let go of an agent or a tool", self._back_out)
        yield Action("Window", "Q", "Close the window", partial(setattr, self, "open", False))

    def toggle_gallery(self) -> None:
        """Show the gallery, which leaves the run waiting, or go back to the run."""
        self._left_player = self.session.player
        if self.gallery:
            self.gallery = None
        else:
            self.gallery = Gallery(self.widgets, lambda name: self.controller.start(WATCH + name))

    def _back_out(self) -> None:
        if any(notice.kind == "failure" for notice in self.notices.shown):
            self.notices.dismiss("failure")
        elif self.gallery and self.session.shown:
            self.toggle_gallery()
        elif self.screen.full:
            self.screen.toggle_full()
        elif not (self.shown and self.controller.back_out(self.shown)) and self.screen.is_window:
            self.open = time.monotonic() - self._escaped_at > 3
            self._escaped_at = time.monotonic()
            self.notices.post("Press Esc again to close the window.")

    def perform(self, action: Action) -> None:
        """Do an action, or say why it cannot be done."""
        try:
            if action.obstacle:
                raise InputError(action.obstacle)
            action.do()
        except (InputError, OSError) as error:
            self.notices.report(error)

    def _handle(self, event: pygame.event.Event) -> None:
        controls = self.controller.typing_panel
        if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            self.open = False
        elif event.type in _TYPING and controls.typing and self.shown:
            key = key_name(event) if event.type == pygame.KEYDOWN else ""
            if key in ("Enter", "Tab", "Esc"):
                controls.stop_typing(keep=key != "Esc")
            else:
                self.widgets.type(event)
        elif event.type == pygame.KEYDOWN and self.overlay:
            self.overlay.press(key_name(event))
        elif event.type == pygame.KEYDOWN:
            action = action_for_key(self.actions(), key_name(event))
            self._repeater.hold(event if action and action.repeats else None)
            if action:
                self.perform(action)
        elif event.type == pygame.WINDOWFOCUSLOST:
            self.controller.pointer.release()
        elif event.type == pygame.WINDOWLEAVE:
            self.widgets.mouse = (-1, -1)
        else:
            self._point(event)

    def _point(self, event: pygame.event.Event) -> None:
        controller, covered = self.controller, self.overlay is not None
        line = self.widgets.targets.get(("entry", controller.typing_panel.typing))
        pressed = event.type == pygame.MOUSEBUTTONDOWN
        if pressed and not (line and line.rect.collidepoint(event.pos)):
            controller.typing_panel.stop_typing(keep=True)
        if covered or self.gallery:
            controller.pointer.release()
        if self.widgets.handle(event) or covered:
            return
        panel = self.gallery or controller.open_panel
        if not (panel and panel.scroll.handle(event, self.widgets)) and self.shown:
            controller.pointer.handle(event, self.shown)

    # Drawing

    def _draw(self, canvas: Canvas, seconds: float) -> None:
        widgets, shown, player = self.widgets, self.shown, self.session.player
        area = canvas.surface.get_rect()
        widgets.begin(canvas)
        layout = WindowLayout(widgets, self.actions(), self.perform)
        if shown and player:
            area = self.controller.pointer.rect = layout.laboratory(self.controller, shown, player)
            if shown.picture.get_size() != area.size and not self.session.waiting:
                self._ask_for_picture(canvas)
            self._draw_picture(canvas, self.shown or shown, area)
            self.controller.pointer.draw(canvas, shown, player.playing)
            self._draw_status(canvas, shown, area)
        else:
            canvas.surface.fill(self.theme.background)
            if self.gallery:
                self.gallery.draw(area)
            back = [Button("O", "Back to the run")] if self.session.shown else []
            layout.flow([], [*back, *WINDOW_BUTTONS], area.inflate(-canvas.px(40), -canvas.px(32)))
            if self.session.waiting > SLOW:
                self.notices.post("Setting up…", "progress")
        if not self.session.waiting:
            self.notices.dismiss("progress")
        widgets.end(seconds)
        for card in self.notices.draw(canvas, area):
            widgets.clickable(
                "failure", card, partial(self.notices.dismiss, "failure"), "Click to dismiss"
            )
        if self.overlay:
            self.overlay.draw(widgets)
        elif shown:
            self._draw_values(canvas, shown, area)

    def _draw_picture(self, canvas: Canvas, shown: FrameState, area: pygame.Rect) -> None:
        picture, film = shown.picture, self.saver.film
        # Until the model is free to be drawn at a new size, the last picture is cut, not scaled.
        if picture.get_size() == area.size:
            self._fitted = self.session.player
        if self._fitted is self.session.player:
            canvas.surface.blit(picture, area, area.move(-area.left, -area.top))
        if film and film.over:
            self.saver.stop_film()
        elif film:
            film.add(shown.picture)

    def _draw_values(self, canvas: Canvas, shown: FrameState, area: pygame.Rect) -> None:
        """What a plot has at the mouse. It is no part of the picture, so it is never saved."""
        mouse = self.widgets.mouse
        if self.widgets.is_free:
            for axes in shown.axes:
                rect = axes.rect.move(area.topleft)
                if rect.inflate(8, 8).collidepoint(mouse):
                    draw_chart_tooltip(canvas, replace(axes, rect=rect), mouse)
        if self.controller.open_panel is self.controller.many:
            self.controller.many.draw_tip()

    def _draw_status(self, canvas: Canvas, shown: FrameState, area: pygame.Rect) -> None:
        """A line with a hint at its left, and what the window is doing at its right."""
        session, tool, film = self.session, self.controller.pointer.tool(shown), self.saver.film
        state, ink = f"step {shown.step:,} of {shown.end:,}", self.theme.muted
        if film:
            state, ink = f"● recording, {time.monotonic() - film.began:.0f} s", RED
        elif session.player and session.player.target is not None:
            state, ink = f"going to step {session.player.target:,}…", self.theme.accent
        elif session.waiting > SLOW:
            state = "the model is busy" + ("…" if session.answered else "; your change is next…")
            if session.waiting > 3:
                state += f" for {session.waiting:.0f} s; a restart (R) ends it"
            ink = self.theme.accent
        elif self.saver.busy or session.solver.busy:
            state = f"{'saving' if self.saver.busy else 'working out the theory'}…   {state}"
        y, pad = canvas.surface.get_height() - canvas.px(13), canvas.px(12)
        right = canvas.text(state, (area.right - pad, y), 12, ink, "midright")
        hint = self.widgets.hint or (tool.help if tool else INSPECT)
        if shown.ended and not self.widgets.hint:
            hint = "The run has ended. Restart it, or drag the timeline back and change something"
        room = right.left - area.left - 3 * pad
        canvas.text(hint, (area.left + pad, y), 12, self.theme.muted, "midleft", max_width=room)
