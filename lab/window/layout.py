"""Where the laboratory's buttons, panel, picture and timeline go."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import pygame

from ...viz.drawing.style import mix
from .controller import INSPECT, Controller
from .keys import Action, action_for_key
from .panels.rules import draw_badge
from .playback.frame_state import FrameState
from .playback.player import Player
from .widgets.buttons_and_sliders import Widgets

PANEL_WIDTHS = {"controls": 304, "lesson": 430, "rules": 520, "many": 440}


@dataclass(frozen=True)
class Button:
    """A button for the action on `key`. `do` and `hint` replace the action's own."""

    key: str
    label: str
    selected: bool = False
    do: Callable[[], object] | None = None
    hint: str = ""


WINDOW_BUTTONS = (Button("T", "◐"), Button("A", "Aa"), Button("H", "?"))
TABS = (
    ("controls", "controls", "Controls", "The parameters"),
    ("E", "lesson", "Lesson", "The lesson"),
    ("F2", "rules", "Rules", "The source of the selected agent's rules"),
    ("F3", "many", "Try many", "Many runs along one parameter, and their curve"),
)


@dataclass
class WindowLayout:
    """Declares one frame's buttons for the actions that there are."""

    widgets: Widgets
    actions: list[Action]
    perform: Callable[[Action], None]

    def button(self, button: Button, rect: pygame.Rect) -> None:
        """One button. Its hint names its key, or says why it cannot be used."""
        action = action_for_key(self.actions, button.key) or Action("", "", "", lambda: None)
        hint = button.hint or action.help
        if action.key:
            hint += f" (key: {action.key})"
        self.widgets.button(
            button.key,
            button.label,
            rect,
            button.do or partial(self.perform, action),
            action.obstacle or hint,
            selected=button.selected,
            enabled=not action.obstacle,
        )

    def flow(self, left: Sequence[Button], right: Sequence[Button], area: pygame.Rect) -> int:
        """Buttons from both ends of the top of `area`, in rows. Gives their end."""
        px, width = self.widgets.canvas.px, self.widgets.button_width
        place = pygame.Rect(area.topleft, (0, px(28)))
        for index, button in enumerate((*left, *right)):
            place.width = width(button.label)
            if index == len(left):
                start = area.right + px(5) - sum(width(b.label) + px(5) for b in right)
                if start < place.left:
                    place.top += px(33)
                place.left = max(start, area.left)
            elif place.right > area.right:
                place.topleft = area.left, place.top + px(33)
            self.button(button, place.copy())
            place.left = place.right + px(5)
        return place.bottom

    def spread(self, buttons: Sequence[Button], row: pygame.Rect) -> None:
        """Buttons that together fill a row."""
        gap = self.widgets.canvas.px(5)
        widths = [self.widgets.button_width(button.label) for button in buttons]
        spare = (row.width + gap - sum(widths)) // len(buttons) - gap
        x = row.left
        for button, width in zip(buttons, widths, strict=True):
            self.button(button, pygame.Rect(x, row.top, width + spare, row.height))
            x += width + spare + gap

    def laboratory(self, controller: Controller, shown: FrameState, player: Player) -> pygame.Rect:
        """Draw all that surrounds the picture, and return the picture's place."""
        canvas, px = self.widgets.canvas, self.widgets.canvas.px
        whole = canvas.surface.get_rect()
        width = round(PANEL_WIDTHS[controller.panel] * canvas.scale) if controller.open_panel else 0
        panel = pygame.Rect(0, 0, min(width, round(0.42 * whole.width)), whole.height)
        if controller.open_panel:
            self._panel(controller, shown, panel)
        inner = pygame.Rect(panel.right + px(12), px(10), whole.width - panel.width - px(24), 0)
        canvas.surface.fill(canvas.theme.background, whole.move(panel.width, 0))
        if controller.alone:
            ways = [Button("F4", "Guides", controller.guides), Button("Z", "Plots and controls")]
            top = self.flow([], ways, inner)
            inner.width -= px(240)
        else:
            top = self.flow(self._tools(controller, shown), self._extras(controller, shown), inner)
            inner.top = top + px(7)
        if shown.rules.name:
            faulty = controller.session.notices.has("fault")
            show = partial(controller.show_panel, "rules")
            top = max(top, draw_badge(self.widgets, shown.rules, faulty, inner, show))
        inner.width = whole.width - panel.width - px(24)
        row = pygame.Rect(inner.left, whole.bottom - px(54), inner.width, px(28))
        self._transport(controller, shown, player, row)
        return pygame.Rect(panel.right, top, whole.width - panel.width, max(1, row.top - top))

    def _panel(self, controller: Controller, shown: FrameState, panel: pygame.Rect) -> None:
        canvas, px = self.widgets.canvas, self.widgets.canvas.px
        canvas.surface.fill(canvas.theme.panel, panel)
        row = pygame.Rect(px(12), px(10), px(PANEL_WIDTHS["controls"] - 24), px(28))
        gallery, hide = Button("O", "Gallery"), Button("W", "«", hint="Hide this panel")
        tabs = [
            Button(key, label, controller.panel == name, self._opening(controller, key, name), hint)
            for key, name, label, hint in TABS
        ]
        self.flow([gallery], [hide], pygame.Rect(row.topleft, (panel.width - px(24), 0)))
        row.top += px(33)
        self.spread(tabs, row)
        body = pygame.Rect(0, row.bottom + px(14), panel.width, panel.height - row.bottom - px(14))
        if controller.panel == "lesson":
            self._lesson(controller, shown, body)
        elif controller.panel == "controls":
            self._controls(controller, shown, body, row)
        elif controller.panel == "rules":
            controller.rules.draw(shown, body)
        else:
            controller.many.draw(shown, body)

    def _opening(self, controller: Controller, key: str, panel: str) -> Callable[[], object] | None:
        """What a tab does, or None if it cannot be used, so that its action says why."""
        action = action_for_key(self.actions, key)
        return None if action and action.obstacle else partial(controller.show_panel, panel)

    def _lesson(self, controller: Controller, shown: FrameState, body: pygame.Rect) -> None:
        """Draw the lesson, and under it the controls that the visible questions name."""
        declared, foot = shown.parameters[0].declarations(), body.copy()
        foot.height, foot.bottom = round(0.3 * body.height), body.bottom
        names = controller.lesson.parameters_in_sight(
            body.height - self.widgets.canvas.px(50), declared
        )
        body.height = controller.controls.draw_pinned(shown, names, foot) - body.top
        controller.lesson.draw(body)

    def _controls(
        self, controller: Controller, shown: FrameState, body: pygame.Rect, row: pygame.Rect
    ) -> None:
        canvas, px = self.widgets.canvas, self.widgets.canvas.px
        row.bottom = body.bottom - px(12)
        self.spread(
            [Button("R", "Same seed"), Button("N", "New seed"), Button("D", "Defaults")], row
        )
        seed = pygame.Rect(row.left, row.top - px(26), row.width, px(20))
        if shown.repeatable:
            controller.controls.draw_seed(shown, seed)
        body.height = seed.top - px(9) - body.top
        pygame.draw.line(
            canvas.surface, canvas.theme.faint, body.bottomleft, body.move(-1, 0).bottomright
        )
        controller.controls.draw(shown, body)

    def _tools(self, controller: Controller, shown: FrameState) -> list[Button]:
        chosen = controller.pointer.tool(shown)
        tools = (
            Button(str(number), tool.label, tool is chosen, hint=tool.help)
            for number, tool in enumerate(shown.tools, 2)
        )
        opener = [] if controller.panel else [Button("W", "»", hint="Show the panel")]
        return [*opener, Button("1", "Inspect", chosen is None, hint=INSPECT), *tools]

    def _extras(self, controller: Controller, shown: FrameState) -> list[Button]:
        layers = Button("V", f"{shown.layer} ▾", do=partial(controller.open_layers, shown))
        if controller.saver.film:
            keep = Button("G", "■ Stop", True, hint="Stop recording")
        else:
            offer = partial(controller.open_saves, self.actions, self.perform)
            keep = Button(
                "save", "Save ▾", do=offer, hint="A picture, a film, metrics or a scenario"
            )
        beside = Button("B", "Side by side", bool(shown.differing))
        buttons = [Button("Y", "Plot ▾"), Button("Z", "World"), beside, keep, *WINDOW_BUTTONS]
        return [layers, *buttons] if len(shown.layers) > 1 else buttons

    def _transport(
        self, controller: Controller, shown: FrameState, player: Player, row: pygame.Rect
    ) -> None:
        canvas, px = self.widgets.canvas, self.widgets.canvas.px
        playing = player.playing and not shown.ended
        again = "Play it again from the start" if shown.ended and not shown.obstacle else ""
        play = Button("Space", "❚❚" if playing else "▶", not playing, hint=again)
        back, on = Button("←", "‹", hint="One step back"), Button("→", "›", hint="One step on")
        self.spread([back, play, on], pygame.Rect(row.topleft, (px(112), row.height)))
        square = pygame.Rect(row.right - px(30), row.top, px(30), row.height)
        self.button(Button("↑", "+", hint="Faster"), square)
        self.button(Button("↓", "−", hint="Slower"), square.move(-px(116), 0))
        speed = f"speed ×{Fraction(player.speed).limit_denominator(4096)}"
        at = square.left - px(43), row.centery
        canvas.text(speed, at, 13, anchor="center", max_width=px(80))
        lane = pygame.Rect(row.left + px(120), row.centery - px(8), row.width - px(274), px(16))
        if shown.obstacle:
            words = "No timeline: this model cannot be taken back"
            canvas.text(words, lane.center, 12, canvas.theme.muted, "center", max_width=lane.width)
        else:
            self._timeline(controller, shown, player, lane)

    def _timeline(
        self, controller: Controller, shown: FrameState, player: Player, lane: pygame.Rect
    ) -> None:
        canvas, theme = self.widgets.canvas, self.widgets.canvas.theme
        span, target = max(1, shown.end - shown.first), player.target

        def share(step: int) -> float:
            return (step - shown.first) / span

        seen = share(shown.furthest), mix(theme.faint, theme.accent, 0.4)
        groove = self.widgets.track(lane, seen, (share(shown.step), theme.accent))
        marks = {step for step in shown.marks if shown.first <= step <= shown.end}
        for x in {round(groove.width * share(step)) for step in marks}:
            mark = groove.left + x - 1, groove.top - canvas.px(8), canvas.px(2), canvas.px(6)
            canvas.surface.fill(theme.highlight, mark)
        self.widgets.slider(
            "timeline",
            lane,
            share(shown.step if target is None else target),
            lambda part, _: controller.seek(shown.first + round(part * span)),
            "Drag to any moment, change something, and go on from there. Marks are key moments",
        )
