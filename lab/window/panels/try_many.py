"""The panel "Try many": replicates along one parameter, drawn as they come."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pygame

from ....common.messages import InputError, say
from ....experiments.sweeps.live import LiveSweep
from ....experiments.sweeps.plan import value_text
from ....viz.charts.chart import Axes
from ....viz.charts.tooltips import draw_tooltip, number_text
from ....viz.drawing.panels import draw_panel
from ..keys import next_focus
from ..playback.frame_state import FrameState
from ..playback.model_thread import Session
from ..playback.player import Player
from ..saving import FileSaver
from ..widgets.buttons_and_sliders import Widgets
from ..widgets.notes_and_formulas import draw_note
from ..widgets.scrolling import Scrollbar
from .overlays import MenuItem
from .sweep_curves import (
    SweepCurve,
    SweepMeasure,
    curve_chart,
    measures,
    sweep_in_lesson,
    usual_values,
)

REPLICATES = (10, 30, 100, 300)
VALUES = "values"

OpenMenu = Callable[[Hashable, str, Sequence[MenuItem]], None]


class TryManyPanel:
    """The choices, and the sweep that was last started from them."""

    def __init__(
        self, session: Session, widgets: Widgets, saver: FileSaver, menu: OpenMenu, lesson: str
    ) -> None:
        self.session, self.widgets, self.saver, self.menu = session, widgets, saver, menu
        self.scroll, self._lessons = Scrollbar(), sweep_in_lesson(lesson)
        self.name = self.values = self.measure = ""
        self.replicates = 100
        self.sweep: LiveSweep | None = None
        self.earlier: LiveSweep | None = None
        """The last sweep under other rules."""
        self.watched: int | None = None
        """The number of the run that a click has put in the window."""
        self.typing: str | None = None
        self.focus: Hashable = None
        self._line: Any = None
        self._stops: dict[Hashable, Callable[[], object]] = {}
        self._tip: tuple[str, list[str]] | None = None

    def follow(self, shown: FrameState) -> None:
        """Keep the choices valid for the model, and stop a sweep whose rules have been replaced."""
        declared, asked = shown.parameters[0].declarations(), self._lessons
        if self.name not in declared and (names := self._names(shown)):
            self._vary(shown, asked[0] if asked[0] in names else names[0])
        if self.measure not in (known := [measure.name for measure in measures(shown.metrics)]):
            self.measure = asked[1] if asked[1] in known else known[0]
        if self.sweep and self._is_stale(shown):
            self.sweep.stop()

    def close(self) -> None:
        """End the workers."""
        if self.sweep:
            self.sweep.stop(wait=True)

    def _is_stale(self, shown: FrameState) -> bool:
        return bool(self.sweep) and _rules_of(self.sweep) != (shown.model_class, shown.own_agents)

    def _names(self, shown: FrameState) -> list[str]:
        declared = [d for d in shown.parameters[0].declarations().values() if d.kind != "other"]
        return [d.name for d in sorted(declared, key=lambda d: not d.featured)]

    def _vary(self, shown: FrameState, name: str) -> None:
        parameters = shown.parameters[0]
        self.name, self.values = name, usual_values(parameters, parameters.declaration(name))

    def _measure(self, shown: FrameState) -> SweepMeasure:
        return next(m for m in measures(shown.metrics) if m.name == self.measure)

    # What the user asks for

    def start(self, player: Player) -> None:
        """On the models' thread: begin a sweep of what a restart would run."""
        last, compiles = self.sweep, player.views[0].model.engine == "compiled"
        choices = self.name, self.values, self.replicates
        sweep = LiveSweep(player.scenario(), *choices, compiles, self.session.notices.report)
        if last:
            last.stop()
            self.earlier = self.earlier if _rules_of(last) == _rules_of(sweep) else last
        self.sweep, self.watched = sweep, None
        for notice in sweep.plan.notices:
            say(notice)

    def _start_or_stop(self) -> None:
        self.session.notices.dismiss("refusal")
        if self.sweep and self.sweep.running:
            self.sweep.stop()
        else:
            self.session.ask(self.start, key="try many")

    def _save(self, shown: FrameState) -> None:
        if self.sweep and self.sweep.outcomes:
            self.saver.sweep(self.sweep, self._measure(shown).column)
        else:
            self.session.notices.report(InputError("no run has finished yet."))

    def _watch(self, shown: FrameState, sweep: LiveSweep, point: int) -> None:
        """Show the next of a point's runs."""
        if self._is_stale(shown):
            self.session.notices.post("Those runs were under other rules. Start again.", "refusal")
        elif numbers := sweep.finished_at(point):
            later = [n for n in numbers if self.watched in numbers and n > (self.watched or 0)]
            number = self.watched = (later or numbers)[0]
            scenario = sweep.scenario_of(number)
            self.session.open(lambda: ([scenario.build()], "", scenario.steps))
            self.session.notices.post(self._run_text(shown, sweep, number), "watching")

    def _run_text(self, shown: FrameState, sweep: LiveSweep, number: int) -> str:
        (point, replicate), outcome = sweep.plan.run(number), sweep.outcomes[number]
        column = self._measure(shown).column
        found = {f"mean_{name}": x for name, x in outcome.get("mean", {}).items()}
        value = (found | outcome | outcome.get("last", {})).get(column)
        result = number_text(value) if isinstance(value, float) else value
        ends = (
            f"fails: {outcome['error']}"
            if "error" in outcome
            else f"ends with {column} = {result}."
        )
        return f"Run {replicate + 1} at {sweep.name} = {value_text(point[sweep.name])}. It {ends}"

    def move_focus(self, by: int) -> None:
        """Go to the next button or point, or the one before."""
        if self._stops:
            self.focus = next_focus(list(self._stops), self.focus, by)

    def enter(self) -> None:
        """Use what has the focus; at first, start or stop."""
        self._stops.get(self.focus, self._start_or_stop)()

    def stop_typing(self, keep: bool) -> None:
        """Close the line of values, and use what was typed if `keep`."""
        if keep and self._line and self._line.get_text().strip():
            self.values = self._line.get_text().strip()
        self.typing = self._line = None

    # Drawing

    def draw(self, shown: FrameState, rect: pygame.Rect) -> None:
        """Draw the panel, scrolled, in `rect`."""
        canvas, px = self.widgets.canvas, self.widgets.canvas.px
        self._stops, self._tip = {}, None
        top = rect.top - self.scroll.offset
        row = pygame.Rect(rect.left + px(12), top, rect.width - px(26), px(26))
        with self.widgets.within(rect):
            if not (self.name and shown.repeatable):
                bottom = draw_note(canvas, "This model has no parameter to vary.", row, top)
            else:
                self._draw_choices(shown, row)
                room = rect.height - (row.top - top) - px(56)
                card = pygame.Rect(row.topleft, (row.width, min(max(room, px(240)), px(430))))
                self._draw_curve(shown, card)
                bottom = draw_note(canvas, self._progress(shown), row, card.bottom + px(8))
        self.scroll.finish(self.widgets, rect, bottom - top)

    def draw_tip(self) -> None:
        """Over everything: the values of the point under the mouse."""
        if self._tip:
            draw_tooltip(self.widgets.canvas, self.widgets.mouse, *self._tip)

    def _button(
        self,
        key: Any,
        label: str,
        rect: pygame.Rect,
        do: Callable[[], object],
        hint: str,
        **look: bool,
    ) -> None:
        key = "many", key
        self._stops[key] = do
        if key == self.focus:
            self.widgets.canvas.box(rect.inflate(4, 4), self.widgets.canvas.theme.ink, 7)
        self.widgets.button(key, label, rect, do, hint, **look)

    def _draw_choices(self, shown: FrameState, row: pygame.Rect) -> None:
        """Draw the choices and the buttons, and move `row` down past them."""
        canvas, px = self.widgets.canvas, self.widgets.canvas.px

        def labelled(words: str) -> pygame.Rect:
            canvas.text(words, row.midleft, 13, anchor="midleft", bold=True)
            place = pygame.Rect(row.left + px(92), row.top, row.width - px(92), row.height)
            row.top += px(32)
            return place

        names = [MenuItem(name, partial(self._vary, shown, name)) for name in self._names(shown)]
        vary = partial(self.menu, ("many", "vary"), "Vary", names)
        self._button("vary", f"{self.name} ▾", labelled("Vary"), vary, "The parameter to vary")
        place, type_in = labelled("Over"), partial(setattr, self, "typing", VALUES)
        if self.typing:
            self._line = self.widgets.entry(("entry", VALUES), place, self.values) or self._line
        else:
            hint = (
                "Click to type: a list (4,8), whole numbers (3:12), or first:last:count (0.5:1:11)"
            )
            self._button(VALUES, _abridged(self.values), place, type_in, hint)
        known = [
            MenuItem(m.name, partial(setattr, self, "measure", m.name))
            for m in measures(shown.metrics)
        ]
        choose = partial(self.menu, ("many", "measure"), "Measure", known)
        self._button("measure", f"{self.measure} ▾", labelled("Measure"), choose, "What to plot")
        place = labelled("Runs each")
        place.width = (place.width + px(5)) // len(REPLICATES) - px(5)
        for count in REPLICATES:
            use, hint = partial(setattr, self, "replicates", count), "How many seeds at each value"
            self._button(
                count, str(count), place.copy(), use, hint, selected=count == self.replicates
            )
            place.left = place.right + px(5)
        half = pygame.Rect(row.topleft, (row.width // 2 - px(3), px(28)))
        if self.sweep and self.sweep.running:
            label, hint = "■ Stop", "Stop, and keep what there is"
        else:
            label, hint = "▶ Start", "The other parameters are as you set them"
        self._button("start", label, half, self._start_or_stop, hint, selected=True)
        self._button(
            "save",
            "Save as a sweep",
            half.move(row.width - half.width, 0),
            partial(self._save, shown),
            "Write the tables and the figure into a folder",
            enabled=bool(self.sweep and self.sweep.outcomes),
        )
        row.top += px(38)

    def _draw_curve(self, shown: FrameState, card: pygame.Rect) -> None:
        canvas, sweep = self.widgets.canvas, self.sweep
        if sweep is None:
            canvas.card(card)
            words = "One run is luck. Start, and the mean of many is drawn here as they come."
            draw_note(canvas, words, card.inflate(-canvas.px(60), 0), card.centery - canvas.px(14))
            return
        chart = curve_chart(
            sweep, self.earlier, self._measure(shown), self._is_stale(shown), canvas.theme
        )
        if axes := draw_panel(canvas, chart, card.inflate(canvas.px(20), 0)):
            self._draw_points(shown, sweep, axes)

    def _draw_points(self, shown: FrameState, sweep: LiveSweep, axes: Axes) -> None:
        """Make each point of the curve answer the mouse, anywhere above or below it."""
        canvas, curve = self.widgets.canvas, SweepCurve.of(sweep, self.measure)
        xs = axes.x_to_pixel(curve.xs)
        width = min(np.diff(np.sort(xs)).min(initial=axes.rect.width), canvas.px(60))
        for point, (value, (count, mean, low, high)) in enumerate(
            zip(curve.values, curve.rows, strict=True)
        ):
            if np.isnan(count):
                continue
            key, watch = ("point", point), partial(self._watch, shown, sweep, point)
            lane = pygame.Rect(
                xs[point] - width / 2, axes.rect.top, max(width, 2), axes.rect.height
            )
            self._stops[key] = watch
            near = self.widgets.clickable(
                key, lane, watch, "Click to watch one of these runs, and again for the next"
            )
            shown_here = self.watched is not None and self.watched // sweep.plan.replicates == point
            if (near or shown_here or key == self.focus) and np.isfinite(mean):
                canvas.circle(
                    (xs[point], axes.y_to_pixel(mean)), canvas.px(9), canvas.theme.ink, 1.6
                )
            if near:
                lines = [f"mean of {count:,.0f} runs: {number_text(mean)}"]
                if count > 1:
                    lines.append(f"95%: {number_text(low)} to {number_text(high)}")
                self._tip = f"{sweep.name} = {value_text(value)}", lines

    def _progress(self, shown: FrameState) -> str:
        if (sweep := self.sweep) is None:
            return ""
        outcomes = list(sweep.outcomes.values())
        errors = [outcome["error"] for outcome in outcomes if "error" in outcome]
        if sweep.running and not outcomes:
            return "Starting the workers…"
        words = f"{len(outcomes):,} of {len(sweep.plan):,} runs of {sweep.info['steps']:,} steps. "
        if errors:
            words += f"{len(errors):,} failed: {errors[0]} "
        if self._is_stale(shown):
            return f"{words}The rules have changed since. Start again to compare."
        return f"{words}Click a point to watch one of its runs."


def _rules_of(sweep: LiveSweep) -> tuple[type, frozenset[type]]:
    scenario = sweep.plan.scenario
    return scenario.model, frozenset(scenario.agents) - set(scenario.model.agent_classes)


def _abridged(values: str) -> str:
    each = values.split(",")
    return values if len(values) < 36 or len(each) < 3 else f"{each[0]} … {each[-1]} ({len(each)})"
