"""Keeps the models on a thread of their own, so that a slow step never holds up the window.

Only that thread touches a model or a scene: it does what the window has asked, steps, and draws a
picture. So nothing can meet a model in mid-step. The window sees each result as a `FrameState`.
"""

import math
import queue
import threading
import time
from collections.abc import Callable, Hashable, Sequence

import pygame

from ....common.messages import InputError, say
from ....engine.model import Model
from ....viz.drawing.canvas import Canvas
from ....viz.drawing.poke_tools import all_tools
from ....viz.drawing.side_by_side import draw_views
from ..file_watch import FileWatch
from ..panels.notices import Notices
from ..threads import start_thread
from .background_theory import BackgroundSolver
from .frame_state import FrameRequest, FrameState
from .player import Player
from .rule_interrupts import Abandoned, interrupt_rules

PATIENCE_AT_CLOSE = 2.0
"""Seconds for which closing waits for a step."""
PATIENCE_AT_RESTART = 0.5
MOST_TRIES = 20
"""How often closing breaks off a rule that will not end, before it leaves the thread behind."""

Command = Callable[[Player], object]
Opening = Callable[[], tuple[Sequence[Model], str, int]]
"""Gives the models, the parameter that they differ in, and the step to pause at."""


class Session:
    """The window's handle on the runs."""

    def __init__(self, notices: Notices, frame_seconds: float) -> None:
        self.notices, self._frame_seconds = notices, frame_seconds
        self.player: Player | None = None
        self.shown: FrameState | None = None
        self.solver = BackgroundSolver()
        self._commands: list[tuple[Hashable, Callable[[], object]]] = []
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._idle = threading.Event()
        self._idle.set()
        self._began = time.perf_counter()
        self._answering = self._urgent = self._loading = self._stepped = False
        self._abandoned_at = 0.0
        self._file_watch = FileWatch()
        self._spare: pygame.Surface | None = None
        self._draw_seconds = self._step_seconds = self._job_seconds = 0.0
        self._thread = start_thread("model", self._serve)

    def open(self, opening: Opening) -> None:
        """Show other runs. If they cannot be built, the present ones stay."""

        def replace_player() -> None:
            self.player, self.shown = Player(*opening(), self.solver), None
            self._stepped = False
            self.notices.dismiss("fault")

        self._commands.append((None, replace_player))
        self._urgent = True

    def ask(self, command: Command, key: Hashable = None, restarts: bool = False) -> None:
        """Have something done between steps. It replaces the last one if that has the same key.

        One that `restarts` has no use for the step that is under way, and does not wait long.
        """
        self._urgent = self._urgent or restarts
        if key is not None and self._commands and self._commands[-1][0] == key:
            self._commands.pop()
        self._commands.append((key, lambda: self._run_command(command)))

    @property
    def waiting(self) -> float:
        """For how many seconds the thread has been at its present work."""
        return 0.0 if self._idle.is_set() else time.perf_counter() - self._began

    @property
    def answered(self) -> bool:
        """Whether `shown` follows from everything that has been asked."""
        return not self._commands and (self._idle.is_set() or not self._answering)

    def frame(self, request: FrameRequest | None, seconds: float, patience: float | None) -> bool:
        """Start on the next picture, and wait if it should be quick. False if one is under way.

        Without a `request`, the runs are out of sight, and only the commands are done.
        """
        if not self._idle.is_set():
            since = min(self.waiting, time.perf_counter() - self._abandoned_at)
            if self._urgent and since > PATIENCE_AT_RESTART and interrupt_rules(self._thread):
                self._abandoned_at = time.perf_counter()
            return False
        commands, self._commands = [command for _, command in self._commands], []
        self._urgent = False
        self._began, self._answering = time.perf_counter(), bool(commands)
        expected = self._job_seconds
        self._idle.clear()
        self._jobs.put(lambda: self._frame(commands, request, seconds))
        if patience is None or expected < patience:
            self._idle.wait(patience)
        return True

    def settle(self, seconds: float) -> bool:
        """Wait for the thread to rest. If it does, the models are free until the next `frame`."""
        return self._idle.wait(seconds)

    def follow_file(self) -> None:
        """Ask for a restart under new rules, if the loaded file has been saved."""
        loaded = self.player and self.player.opening and self.player.opening.loaded
        if loaded and self._file_watch.saved(loaded):
            if self._loading or not loaded.is_current():
                self.ask(self._reload, key="reload", restarts=True)
            else:
                self.notices.dismiss("fault")

    def close(self) -> None:
        """Do what has been asked, finish the step that is under way, and end the thread."""
        self.solver.close()
        for _, command in self._commands:
            self._jobs.put(lambda command=command: self._guarded(command))
        self._jobs.put(None)
        self._thread.join(PATIENCE_AT_CLOSE)
        tries = 0
        while self._thread.is_alive() and tries < MOST_TRIES:
            if interrupt_rules(self._thread):
                tries += 1
            self._thread.join(0.1)

    # On the models' thread

    def _serve(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except Abandoned:  # in a rule that drawing has called
                pass
            except Exception as error:  # if the thread ended, whoever waits for it would for ever
                self.notices.report(error)
            finally:
                self._job_seconds = time.perf_counter() - self._began
                self._idle.set()

    def _run_command(self, command: Command) -> None:
        if player := self.player:
            for view in player.views:
                view.recall()
            command(player)

    def _reload(self, player: Player) -> None:
        if not (loaded := player.opening and player.opening.loaded):
            return
        lead = f"{loaded.file} has an error, so the last good rules stay:\n"
        self._loading = True
        try:
            if not loaded.is_current():
                player.reload()
                self._step_seconds = math.inf  # so that step 0 is shown
                say(f"Loaded {loaded.file} again, and restarted.")
            self.notices.dismiss("fault", "failure", "refusal")
        except Abandoned as error:
            error.args = ("it was stopped here, since it had not ended. Save it to try again.",)
            self.notices.fail(lead, error, "fault")
        except (Exception, SystemExit) as error:
            self.notices.fail(lead, error, "fault")
        finally:
            self._loading = False

    def _frame(
        self, commands: Sequence[Callable[[], object]], request: FrameRequest | None, seconds: float
    ) -> None:
        try:
            if self.player:
                self._guarded(self.player.resume)
            for command in commands:
                self._guarded(command)
            if self.player and request:
                self._play(self.player, bool(commands), request, seconds)
        finally:
            if self.player:
                self.player.leave()

    def _play(self, player: Player, asked: bool, request: FrameRequest, seconds: float) -> None:
        # Above normal speed, steps matter more than the last few frames a second.
        room = 2 * self._frame_seconds if player.speed > 1 else self._frame_seconds
        work = max(0.004, room - self._draw_seconds - 0.004)
        # Show what has been asked for before a step that is slow, or that may have to compile.
        resized = self.shown is None or self.shown.picture.get_size() != request.size
        first_show = (asked and self._step_seconds > 0.05) or (resized and not self._stepped)
        if not first_show:
            self._stepped = True
        began, before = time.perf_counter(), player.now
        self._guarded(lambda: player.tick(seconds, 0 if first_show else work), stepping=True)
        stepped = time.perf_counter()
        if player.now != before:
            self._step_seconds = stepped - began
        for view in player.views:
            view.alone, view.scene.guides = request.alone, request.guides
            view.hurried = player.playing and not asked and self._step_seconds < 0.05
        self._draw(player, request)
        self._draw_seconds = time.perf_counter() - stepped

    def _guarded(self, work: Callable[[], object], stepping: bool = False) -> None:
        """After an error, pause at the last sound state. A refused command has changed nothing."""
        player = self.player
        sound = player.now if player else 0
        try:
            work()
        except Abandoned:
            say(f"A step was broken off after {self.waiting:.1f} s.")
            if player and not player.obstacle:
                player.seek(sound, afresh=True)
                for view in player.views:
                    view.update(math.inf)
        except (Exception, SystemExit) as error:
            self.notices.report(error)
            if player and (stepping or not isinstance(error, InputError | OSError)):
                self._recover(player, sound)

    def _recover(self, player: Player, step: int) -> None:
        player.playing, player.target = False, None
        try:
            if not player.obstacle:
                player.seek(step, afresh=True)
                player.tick(0, 0)
        except (Exception, SystemExit) as error:  # a rule that does not repeat itself
            player.target = None
            self.notices.report(error)

    def _draw(self, player: Player, request: FrameRequest) -> None:
        picture = self._spare
        if picture is None or picture.get_size() != request.size:
            picture = pygame.Surface(request.size)
        views, scene, tools = player.views, player.views[0].scene, ()
        try:
            tools = all_tools(scene)
            canvas = Canvas(picture, request.theme, request.scale)
            draw_views(canvas, picture.get_rect(), views, player.differing)
        except Exception as error:
            player.playing = False
            for view in views:  # inspecting can call the user's rules
                view.scene.selected = None
            self.notices.report(error)
        self.solver.end_frame()
        self._spare = self.shown.picture if self.shown else None
        self.shown = FrameState.of(player, picture, tools)
