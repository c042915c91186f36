"""What the user can do to the runs and the panels, each with its key."""

import contextlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial

import pygame

from ...common.messages import InputError
from ...engine.model import Model
from ...engine.options import fresh_seed
from ...engine.rules.built_in import is_built_in
from ...viz.charts.chosen_plots import Quantity
from ...viz.drawing.poke_tools import all_tools
from ...viz.drawing.scene import Tool
from ...viz.drawing.side_by_side import RULES
from .keys import Action
from .lesson_commands import WATCH, runs_of_command, write_starter
from .panels.lesson import LessonPanel
from .panels.overlays import DropdownMenu, MenuItem
from .panels.parameters import ParameterPanel
from .panels.rules import RulesPanel
from .panels.try_many import TryManyPanel
from .playback.frame_state import FrameState
from .playback.model_thread import Command, Session
from .playback.player import Player
from .pointer import Pointer, fit, pan, zoom
from .saving import FileSaver
from .widgets.buttons_and_sliders import Widgets
from .widgets.slider_scales import contrasting_values

INSPECT = "Click an agent to inspect and follow it. Drag to pan, and scroll to zoom"
NOT_REPEATABLE = "This model cannot be built again from the window."
SAVES = {
    "P": "Picture (PNG)",
    "G": "Record a GIF",
    "M": "Record an MP4",
    "C": "Metrics (CSV)",
    "S": "Save as scenario",
}


class Controller:
    """The state of the panels around the picture, and the actions that keys and buttons share."""

    def __init__(self, session: Session, widgets: Widgets, saver: FileSaver) -> None:
        self.session, self.widgets, self.saver = session, widgets, saver
        self.controls = ParameterPanel(session, widgets)
        self.pointer = Pointer(session)
        self.lesson = LessonPanel("", widgets, self.start)
        self.rules = RulesPanel(widgets)
        self.many = TryManyPanel(session, widgets, saver, self.open_menu, "")
        self.panel = "controls"
        """What is beside the picture: `controls`, `lesson`, `rules`, `many`, or nothing."""
        self.alone, self.guides = False, True
        self.menu: DropdownMenu | None = None
        self._model_class: type[Model] | None = None

    @property
    def open_panel(self) -> ParameterPanel | LessonPanel | RulesPanel | TryManyPanel | None:
        """The panel that is in sight."""
        return None if self.alone or not self.panel else getattr(self, self.panel)

    @property
    def typing_panel(self) -> ParameterPanel | TryManyPanel:
        """The panel that may have a line open for typing."""
        return self.many if self.panel == "many" else self.controls

    def start(self, command: str) -> None:
        """Carry out a `packhunt watch` or `packhunt new` command."""
        self.session.notices.dismiss("failure", "refusal")
        if command.startswith(WATCH):
            self.session.open(partial(runs_of_command, command))
        else:
            self.session.ask(lambda _: write_starter(command))

    def follow(self, shown: FrameState) -> None:
        """Keep the panels in step with the runs, which may be of another model by now."""
        model, before = shown.model_class, self._model_class
        if model is not before:
            self._model_class, lesson = model, model.lesson()
            if not (before and before.name == model.name):  # an edited model keeps its panels
                self.many.close()
                self.many = TryManyPanel(
                    self.session, self.widgets, self.saver, self.open_menu, lesson
                )
                self.controls, self.pointer.chosen = ParameterPanel(self.session, self.widgets), ""
            if lesson != self.lesson.markdown:
                self.lesson = LessonPanel(lesson, self.widgets, self.start)
            if self.panel == "lesson" and not self.lesson.blocks:
                self.panel = "controls"
        self.controls.follow(shown)
        if self.panel == "many" or self.many.sweep:
            self.many.follow(shown)

    def actions(self, shown: FrameState, player: Player) -> list[Action]:
        """Everything that can be asked for, in the order of the help."""
        return [
            *self._time_actions(shown, player),
            *self._change_actions(shown),
            *self._tool_actions(shown),
            *self._view_actions(shown),
            *self._panel_actions(shown),
            *self._save_actions(shown),
        ]

    def _asking(self, command: Command) -> Callable[[], None]:
        return partial(self.session.ask, command)

    def seek(self, step: int) -> None:
        """Pause, and go to a step."""
        self._pausing(lambda player: player.seek(step), key="seek")

    def _pausing(self, command: Command, key: str | None = None) -> None:
        if self.session.player:
            self.session.player.playing = False
        self.session.ask(command, key)

    def _time_actions(self, shown: FrameState, player: Player) -> Iterator[Action]:
        def toggle() -> None:
            self.session.notices.dismiss("failure")
            if shown.ended and not shown.obstacle:
                self.session.ask(Player.replay)
                return
            player.playing = not player.playing
            if not player.playing:
                self.session.ask(Player.halt)

        def faster(factor: float) -> None:
            player.speed = min(max(player.speed * factor, shown.speeds[0]), shown.speeds[1])

        def step(steps: int) -> Callable[[], None]:
            return partial(self._pausing, lambda player: player.step(steps))

        stuck = f"This run has no timeline: {shown.obstacle}" if shown.obstacle else ""
        leap = max(1, (shown.end - shown.first) // 20)
        act = partial(Action, "Time")
        yield act("Space", "Play or pause", toggle)
        yield act("←", "One step back or on", step(-1), True, stuck)
        yield act("→", "One step back or on", step(1), True)
        yield act("Shift+←", "A long way back or on", step(-leap), True, stuck)
        yield act("Shift+→", "A long way back or on", step(leap), True)
        ends = (("Home", shown.first), ("End", shown.furthest))
        for key, place in ends:
            yield act(key, "The first or the latest step", partial(self.seek, place), False, stuck)
        yield act("↑", "Faster or slower", partial(faster, 2))
        yield act("↓", "Faster or slower", partial(faster, 0.5))

    def _change_actions(self, shown: FrameState) -> Iterator[Action]:
        def restart(command: Command) -> None:
            self.session.notices.dismiss("failure", "refusal")
            self.session.ask(command, key=command, restarts=True)

        def move_focus(by: int) -> None:
            if self.panel == "lesson":
                self.lesson.move_focus(by)
            elif self.panel == "many":
                self.many.move_focus(by)
            else:
                self.show_panel("controls")
                self.controls.move_focus(shown, by)

        def enter() -> None:
            if self.panel == "lesson":
                self.lesson.use(self.lesson.focus)
            elif self.open_panel is self.many:
                self.many.enter()
            elif self.open_panel is self.controls:
                self.controls.enter(shown)

        fixed = "" if shown.repeatable else NOT_REPEATABLE
        act = partial(Action, "Change")
        yield act("R", "Restart with the same seed", partial(restart, Player.restart), False, fixed)
        yield act("N", "Restart with a new seed", partial(restart, _reseed), False, fixed)
        yield act("D", "Restart with the defaults", partial(restart, Player.reset), False, fixed)
        alone = fixed or ("" if self.controls.fields(shown)[0] else "This model has no parameters.")
        yield act("B", "Two runs side by side, or one", partial(self._compare, shown), False, alone)
        yield act("Tab", "Next control, command or answer", partial(move_focus, 1), True)
        yield act("Shift+Tab", "The one before", partial(move_focus, -1), True)
        yield act(
            "[", "Lower or raise the parameter", partial(self.controls.nudge, shown, -1), True
        )
        yield act("]", "Lower or raise the parameter", partial(self.controls.nudge, shown, 1), True)
        yield act("Enter", "Type a value; in the lesson, open", enter)
        yield act("X", "More or fewer parameters", self.controls.toggle_fold)

    def _compare(self, shown: FrameState) -> None:
        if shown.differing:
            self.session.ask(lambda player: player.compare(""), restarts=True)
            return
        first, rest = self.controls.fields(shown)
        declared = shown.parameters[0].declarations()
        names = [name for name, _ in first + rest if declared[name].kind != "other"]
        choices = {name: partial(_compare, name=name) for name in names}
        if shown.rules.name and is_built_in(shown.model_class):
            choices = {"the rules: the paper's": partial(Player.compare, name=RULES)} | choices
        ask = partial(self.session.ask, restarts=True)
        if items := [MenuItem(label, partial(ask, command)) for label, command in choices.items()]:
            self.open_menu("B", "The second run differs in", items)

    def open_menu(self, button: Hashable, title: str, items: Sequence[MenuItem]) -> None:
        """Drop a menu from a button."""
        target = self.widgets.targets.get(button)
        self.menu = DropdownMenu(title, items, target.rect if target else pygame.Rect(0, 0, 0, 0))

    def _tool_actions(self, shown: FrameState) -> Iterator[Action]:
        def take(tool: Tool | None) -> None:
            if tool and tool.gesture == "button":
                self.session.ask(partial(_press_tool, label=tool.label))
            else:
                self.pointer.chosen = tool.label if tool else ""

        yield Action("Poke", "1", "Inspect", partial(take, None))
        for number, tool in enumerate(shown.tools, 2):
            yield Action("Poke", str(number), tool.label, partial(take, tool))
        yield Action(
            "Poke", "U", "Use the tool in the middle", partial(self.pointer.click_middle, shown)
        )

    def show_panel(self, panel: str) -> None:
        """Put a panel beside the picture, or nothing."""
        self.typing_panel.stop_typing(keep=False)
        self.panel, self.alone = panel, False

    def _view_actions(self, shown: FrameState) -> Iterator[Action]:
        def flip(name: str) -> None:
            self.typing_panel.stop_typing(keep=False)
            setattr(self, name, not getattr(self, name))

        act = partial(Action, "Look")
        yield act("+", "Zoom in or out", self._asking(partial(zoom, factor=1.25)), True)
        yield act("-", "Zoom in or out", self._asking(partial(zoom, factor=0.8)), True)
        for key, way in {"I": (0, 1), "J": (-1, 0), "K": (0, -1), "L": (1, 0)}.items():
            yield act(key, "Pan", self._asking(partial(_pan_by, way=way)), True)
        yield act("0", "Fit the view", self._asking(fit))
        if len(shown.layers) > 1:
            layer = shown.layers[(shown.layers.index(shown.layer) + 1) % len(shown.layers)]
            yield act(
                "V", "Another view of the world", self._asking(partial(_show_layer, layer=layer))
            )
        nothing = "" if shown.plottable else "This model has no metric or attribute to plot."
        yield act("Y", "Choose what to plot", partial(self._open_plots, shown), False, nothing)
        yield act("Z", "The world alone, or with its plots", partial(flip, "alone"))
        yield act("F4", "Guides on or off", partial(flip, "guides"))

    def _panel_actions(self, shown: FrameState) -> Iterator[Action]:
        def turn_page(by: float) -> None:
            if panel := self.open_panel:
                panel.scroll.by(by * panel.scroll.rect.height)

        def swap(panel: str) -> Callable[[], None]:
            return partial(self.show_panel, "controls" if self.panel == panel else panel)

        act = partial(Action, "Panels")
        missing = "" if self.lesson.blocks else "This model has no lesson."
        fixed = "" if shown.repeatable else NOT_REPEATABLE
        yield act("E", "The lesson, or the controls", swap("lesson"), False, missing)
        yield act("F2", "The rules, or the controls", swap("rules"))
        yield act("F3", "Try many, or the controls", swap("many"), False, fixed)
        yield act("PgUp", "Scroll the panel", partial(turn_page, -0.8), True)
        yield act("PgDn", "Scroll the panel", partial(turn_page, 0.8), True)
        hide = partial(self.show_panel, "" if self.open_panel else "controls")
        yield act("W", "Hide or show the panel", hide)

    def _open_plots(self, shown: FrameState) -> None:
        def item(label: str, chosen: list[Quantity], ticked: bool) -> MenuItem:
            return MenuItem(
                label, self._asking(lambda player: player.plot(chosen)), "✓" if ticked else ""
            )

        items = [item("The usual plots", [], not shown.plotted)]
        for quantity in shown.plottable:
            ticked = quantity in shown.plotted
            others = [other for other in shown.plotted if other != quantity]
            items.append(item(str(quantity), others if ticked else [*others, quantity], ticked))
        self.open_menu("Y", "Add a plot, or take it away", items)

    def open_layers(self, shown: FrameState) -> None:
        """Offer the scene's ways of showing the world."""
        items = [
            MenuItem(layer, self._asking(partial(_show_layer, layer=layer)))
            for layer in shown.layers
        ]
        self.open_menu("V", "Show", items)

    def _save_actions(self, shown: FrameState) -> Iterator[Action]:
        saver, act = self.saver, partial(Action, "Keep")

        def film(suffix: str) -> None:
            if saver.film:
                saver.stop_film()
            else:
                saver.start_film(shown.name, suffix, shown.picture)

        fixed = "" if shown.repeatable else "This model cannot be saved as a scenario."
        yield act("P", SAVES["P"], partial(saver.picture, shown.name, shown.picture))
        yield act("G", f"{SAVES['G']}, or stop", partial(film, ".gif"))
        yield act("M", f"{SAVES['M']}, or stop", partial(film, ".mp4"))
        yield act("C", SAVES["C"], self._asking(saver.metrics))
        yield act("S", SAVES["S"], self._asking(saver.scenario), False, fixed)

    def open_saves(self, actions: list[Action], perform: Callable[[Action], None]) -> None:
        """Offer what can be kept."""
        offered = (action for action in actions if action.key in SAVES)
        items = [
            MenuItem(SAVES[a.key], partial(perform, a), a.key, not a.obstacle) for a in offered
        ]
        self.open_menu("save", "Into the working folder", items)

    def back_out(self, shown: FrameState) -> bool:
        """Let go of the agent, or the tool, or the world alone. Returns whether there was any."""
        if shown.selected:
            self.session.ask(_deselect)
            return True
        if self.pointer.chosen:
            self.pointer.chosen = ""
        elif self.alone:
            self.alone = False
        else:
            return False
        return True


def _reseed(player: Player) -> None:
    player.restart(seed=fresh_seed())


def _compare(player: Player, name: str) -> None:
    """Try contrasting values until one suits the other parameters."""
    parameters = player.views[0].model.starting_parameters.changed(player.timelines[0].settings())
    values = contrasting_values(parameters.declaration(name), parameters.as_dict()[name])
    for value in values[:-1]:
        with contextlib.suppress(InputError):
            return player.compare(name, value)
    if not values:
        raise InputError(f"{name} has no other value.")
    return player.compare(name, values[-1])


def _press_tool(player: Player, label: str) -> None:
    for side, view in enumerate(player.views):
        for tool in all_tools(view.scene):
            if tool.label == label:
                player.change(side, partial(tool.use, 0.0, 0.0, view.scene.selected))


def _pan_by(player: Player, way: tuple[int, int]) -> None:
    if camera := player.views[0].camera:
        pan(player, [part * 0.05 * camera.rect.height / camera.scale for part in way])


def _show_layer(player: Player, layer: str) -> None:
    for view in player.views:
        view.scene.layer = layer


def _deselect(player: Player) -> None:
    for view in player.views:
        view.scene.selected = None
