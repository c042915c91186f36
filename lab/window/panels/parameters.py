"""The panel of parameters, made from their declarations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pygame

from ....common.declarations import OFF, Declaration
from ....common.parameters import AUTO
from ....viz.drawing.side_by_side import value_text
from ..keys import next_focus
from ..playback.frame_state import FrameState
from ..playback.model_thread import Session
from ..widgets.buttons_and_sliders import Widgets
from ..widgets.notes_and_formulas import draw_formula, draw_note
from ..widgets.scrolling import Scrollbar
from ..widgets.slider_scales import SliderScale, nudged, number_of, options

ControlKey = tuple[str, int]
"""A parameter's name, or `seed`, and the side that it belongs to."""

SEED: ControlKey = ("seed", 0)
IN_SIGHT = 6
"""How many parameters are in sight if a model features none."""


class ParameterPanel:
    """Sliders, choices and typed values. The featured ones are in sight, and the rest fold away."""

    def __init__(self, session: Session, widgets: Widgets) -> None:
        self.session, self.widgets = session, widgets
        self.scroll = Scrollbar()
        self.unfolded = False
        self.focus: ControlKey | None = None
        """What the keys change."""
        self.typing: ControlKey | None = None
        self._line: Any = None
        self._typed_over = ""
        self._drafts: dict[ControlKey, Any] = {}
        """Values that are shown before the run has them."""
        self._heights: dict[tuple[ControlKey, int], int] = {}
        self._brief_heights: dict[tuple[ControlKey, int], int] = {}
        self._revealing = False
        self._pinned: list[ControlKey] = []

    def fields(self, shown: FrameState) -> tuple[list[ControlKey], list[ControlKey]]:
        """The controls in sight, and those that fold away."""
        declared = shown.parameters[0].declarations()
        featured = [name for name, d in declared.items() if d.featured] or [*declared][:IN_SIGHT]
        pair = [(shown.differing, 0), (shown.differing, 1)] if shown.differing in declared else []
        single = [name for name in declared if name != shown.differing]
        first = [(name, 0) for name in single if name in featured]
        return pair + first, [(name, 0) for name in single if name not in featured]

    def _reachable(self, shown: FrameState) -> list[ControlKey]:
        """The controls that are not folded away."""
        first, rest = self.fields(shown)
        return first + rest if self.unfolded else first

    def follow(self, shown: FrameState) -> None:
        """Drop the drafts that the run has answered, and a focus whose control has gone."""
        if self.session.answered and self.widgets.held is None:
            self._drafts.clear()
        if self.focus not in (*self._reachable(shown), *self._pinned, SEED):
            self.focus = self.typing = None

    def value(self, shown: FrameState, field: ControlKey) -> Any:
        """What a control shows."""
        name, side = field
        if field in self._drafts or field == SEED:
            return self._drafts.get(field, shown.seed)
        parameters = shown.parameters[side]
        return parameters.declarations()[name].written(getattr(parameters, name))

    def set(self, field: ControlKey, value: Any) -> None:
        """Ask for a change."""
        self.focus = field
        self.session.notices.dismiss("refusal")
        if field == SEED:
            self.session.ask(lambda player: player.restart(seed=value), restarts=True)
        else:
            (name, side), shown = field, self.session.shown
            declared = shown.parameters[0].declarations().get(name) if shown else None
            restarts = bool(declared and not declared.live)
            self.session.ask(lambda player: player.set(name, value, side), field, restarts)

    def _choose(self, field: ControlKey, value: Any) -> None:
        self._drafts[field] = value
        self.set(field, value)

    # Keys

    def move_focus(self, shown: FrameState, by: int) -> None:
        """Go to the next control, or the one before."""
        order = self._reachable(shown)
        if shown.repeatable:
            order.append(SEED)
        if order:
            self.focus = next_focus(order, self.focus, by)
            self._revealing = True

    def nudge(self, shown: FrameState, notches: int) -> None:
        """Move the control that has the focus."""
        if self.focus is None:
            self.move_focus(shown, 1)
        if self.focus == SEED:
            self._choose(SEED, max(0, self.value(shown, SEED) + notches))
        elif self.focus:
            declared = shown.parameters[0].declaration(self.focus[0])
            self._choose(self.focus, nudged(declared, self.value(shown, self.focus), notches))

    def enter(self, shown: FrameState) -> None:
        """Type over the value that has the focus, or take its next choice."""
        declared = shown.parameters[0].declarations().get(self.focus[0]) if self.focus else None
        if declared and options(declared):
            self.nudge(shown, 1)
        else:
            self.start_typing(self.focus)

    def start_typing(self, field: ControlKey | None) -> None:
        """Open a line for an exact value."""
        self.typing = self.focus = field
        self._line, self._revealing = None, True

    def stop_typing(self, keep: bool) -> None:
        """Close the line, and use what was typed if `keep`."""
        if keep and self.typing and self._line and self._line.get_text() != self._typed_over:
            self.set(self.typing, self._line.get_text())
        self.typing = self._line = None

    def toggle_fold(self) -> None:
        """Show all the parameters, or only the featured ones."""
        self.unfolded = not self.unfolded

    # Drawing

    def draw(self, shown: FrameState, rect: pygame.Rect) -> None:
        """Draw the parameters, scrolled, in `rect`."""
        canvas, (first, rest) = self.widgets.canvas, self.fields(shown)
        top = rect.top - self.scroll.offset
        row = pygame.Rect(rect.left + canvas.px(12), top, rect.width - canvas.px(26), 0)
        with self.widgets.within(rect):
            if not first:
                row.top = draw_note(canvas, "This model declares no parameters.", row, row.top)
            for field in first:
                row.top += self._row_height(shown, field, row, rect)
            if rest:
                words = "▾ Fewer parameters" if self.unfolded else f"▸ {len(rest)} more parameters"
                hint = "Show or hide the other parameters (key: X)"
                link = self._link("fold", words, row.topleft, self.toggle_fold, hint, 13)
                row.top = link.bottom + canvas.px(12)
            if self.unfolded:
                for field in rest:
                    row.top += self._row_height(shown, field, row, rect)
        self.scroll.finish(self.widgets, rect, row.top - top)

    def draw_pinned(self, shown: FrameState, names: list[str], rect: pygame.Rect) -> int:
        """Draw some parameters in brief at the foot of `rect`, as many as fit. Gives their top."""
        canvas = self.widgets.canvas
        fields = [field for part in self.fields(shown) for field in part if field[0] in names]
        row = pygame.Rect(rect.left + canvas.px(12), rect.bottom, rect.width - canvas.px(26), 0)
        heights, self._pinned = [], []
        for field in sorted(fields, key=lambda field: names.index(field[0])):
            heights.append(self._brief_heights.get((field, row.width), canvas.px(44)))
            if sum(heights) <= rect.height:
                self._pinned.append(field)
                row.top -= heights[-1]
        if not self._pinned:
            return rect.bottom
        top = row.top - canvas.px(10)
        pygame.draw.line(
            canvas.surface, canvas.theme.faint, (rect.left, top), (rect.right - 1, top)
        )
        for field in self._pinned:
            height = self._draw_row(shown, field, row, brief=True) - row.top
            self._brief_heights[field, row.width] = height
            row.top += height
        return top

    def draw_seed(self, shown: FrameState, rect: pygame.Rect) -> None:
        """Draw the seed, which can be typed over."""
        canvas = self.widgets.canvas
        y = rect.top + canvas.px(2)
        canvas.text("Restart", (rect.left, y), 13, bold=True)
        left = rect.right - self._draw_value(shown, SEED, rect, "") - canvas.px(6)
        canvas.text("seed", (left, y), 13, canvas.theme.muted, "topright")
        self._draw_focus(SEED, rect)

    def _row_height(
        self, shown: FrameState, field: ControlKey, row: pygame.Rect, seen: pygame.Rect
    ) -> int:
        """Draw a row, unless it is known to be out of sight."""
        key = field, row.width
        height = self._heights.get(key, 0)
        if not height or field == self.focus or seen.top - height < row.top < seen.bottom:
            height = self._heights[key] = self._draw_row(shown, field, row) - row.top
        return height

    def _draw_row(
        self, shown: FrameState, field: ControlKey, row: pygame.Rect, brief: bool = False
    ) -> int:
        canvas, (name, side) = self.widgets.canvas, field
        declared, value = shown.parameters[0].declaration(name), self.value(shown, field)
        paired = name == shown.differing
        label = name
        if paired:
            label += ", right" if side else ", left"
        choices, y = options(declared), row.top + canvas.px(21)
        beside = sum(self.widgets.button_width(value_text(c)) + canvas.px(4) for c in choices)
        symbol = canvas.text_width(declared.symbol, 13) + canvas.px(6)
        inline = canvas.text_width(label, 13, True) + symbol + beside <= row.width
        if not choices:
            beside = self._draw_value(shown, field, row, declared.unit)
        elif inline:
            place = pygame.Rect(row.right - beside + canvas.px(4), row.top, beside, 0)
            y = self._draw_choices(field, choices, value, place)
        else:
            y = self._draw_choices(field, choices, value, row.move(0, y - row.top))
            beside = 0
        at = row.left, row.top + canvas.px(2)
        title = canvas.text(label, at, 13, bold=True, max_width=row.width - beside - symbol)
        at = title.right + canvas.px(6), title.top
        draw_formula(canvas, declared.symbol, at, 13, canvas.theme.muted)
        if declared.kind in ("int", "float"):
            y = self._draw_slider(declared, field, value, pygame.Rect(row.left, y, row.width, 0))
        if (not paired or side) and not brief:
            y = draw_note(canvas, f"{declared.help}." if declared.help else "", row, y)
        if not brief:
            y = self._draw_tags(shown, declared, field, row, y)
        self._draw_focus(field, pygame.Rect(row.topleft, (row.width, y - row.top)))
        return y + canvas.px(5 if brief else 11)

    def _draw_focus(self, field: ControlKey, rect: pygame.Rect) -> None:
        canvas = self.widgets.canvas
        if field == self.focus:
            bar = pygame.Rect(rect.left - canvas.px(8), rect.top, canvas.px(3), rect.height)
            canvas.box(bar, canvas.theme.accent, 1)
            if self._revealing and field != SEED:
                self.scroll.reveal(rect)
            self._revealing = False

    def _draw_value(self, shown: FrameState, field: ControlKey, row: pygame.Rect, unit: str) -> int:
        """Draw a value and its unit at the right of a row, and return their width."""
        canvas, text = self.widgets.canvas, value_text(self.value(shown, field))
        if field == self.typing:
            box = pygame.Rect(row.centerx, row.top - canvas.px(1), row.width // 2, canvas.px(22))
            self._line = self.widgets.entry(("entry", field), box, text) or self._line
            self._typed_over = text
            return box.width
        y, right = row.top + canvas.px(2), row.right
        if unit and text != OFF:
            at, room = (right, y + canvas.px(2)), row.width // 3
            right = canvas.text(unit, at, 11, canvas.theme.muted, "topright", max_width=room).left
            right -= canvas.px(4)
        width = min(canvas.text_width(text, 13), row.width // 2)
        type_in = partial(self.start_typing, field)
        hint = "Click to type an exact value (keys: Tab, then Enter)"
        self._link(("value", field), text, (right - width, y), type_in, hint, 13, width)
        return row.right - right + width

    def _draw_choices(
        self, field: ControlKey, choices: tuple[Any, ...], value: Any, row: pygame.Rect
    ) -> int:
        canvas = self.widgets.canvas
        place = pygame.Rect(row.left, row.top, 0, canvas.px(22))
        for choice in choices:
            label = value_text(choice)
            place.width = min(self.widgets.button_width(label), row.width)
            if place.right > row.right:
                place.topleft = row.left, place.bottom + canvas.px(4)
            choose = partial(self._choose, field, choice)
            self.widgets.button(
                (field, label), label, place.copy(), choose, selected=choice == value
            )
            place.left = place.right + canvas.px(4)
        return place.bottom + canvas.px(3)

    def _draw_slider(
        self, declared: Declaration, field: ControlKey, value: Any, row: pygame.Rect
    ) -> int:
        canvas, scale = self.widgets.canvas, SliderScale.of(declared)
        row.height = canvas.px(16)
        share = scale.share(number_of(declared, value))

        def moved(share: float, released: bool) -> None:
            self.focus = field
            value = scale.value(share)
            # A parameter that restarts the run is set only when the slider is let go.
            due = self._drafts.get(field) != value if declared.live else released
            if due:
                self.set(field, value)
            self._drafts[field] = value

        self.widgets.track(row, (share, canvas.theme.accent))
        hint = f"{declared.name} is {declared.allowed}"
        if not declared.live:
            hint += ". It restarts the run"
        self.widgets.slider(field, row, share, moved, hint)
        return row.bottom + canvas.px(2)

    def _draw_tags(
        self, shown: FrameState, declared: Declaration, field: ControlKey, row: pygame.Rect, y: int
    ) -> int:
        canvas, x = self.widgets.canvas, row.left
        own = declared.name in shown.parameters[field[1]].model_fields_set
        tags = [
            ("restarts the run", not declared.live, canvas.theme.highlight),
            ("extension", declared.extension, canvas.theme.ink),
            (f"follows {declared.follows}", declared.follows and not own, canvas.theme.ink),
        ]
        links = [
            (f"let it follow {declared.follows}", declared.follows and own, AUTO),
            ("turn off", declared.off is not None and self.value(shown, field) != OFF, OFF),
        ]
        for words, applies, colour in tags:
            if applies:
                x = canvas.text(words, (x, y), 11, colour).right + canvas.px(12)
        for words, applies, word in links:
            if applies:
                use = partial(self.set, field, word)
                x = self._link((field, word), words, (x, y), use, "", 11).right + canvas.px(12)
        return y + canvas.px(14) if x > row.left else y

    def _link(
        self,
        key: Any,
        text: str,
        at: tuple[int, int],
        action: Callable[[], object],
        hint: str,
        size: float,
        max_width: int | None = None,
    ) -> pygame.Rect:
        canvas = self.widgets.canvas
        rect = canvas.text(text, at, size, canvas.theme.accent, max_width=max_width)
        if self.widgets.clickable(key, rect.inflate(canvas.px(12), canvas.px(4)), action, hint):
            pygame.draw.line(canvas.surface, canvas.theme.accent, rect.bottomleft, rect.bottomright)
        return rect
