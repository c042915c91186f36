"""What the window saves: pictures, films, metrics and scenarios, each under a free name."""

import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pygame

from ...common.disk import claim_file, free_name, whole_file, write_text
from ...common.messages import InputError, say
from ...common.metrics import MetricRows
from ...engine.events import checked_events
from ...engine.model import Model
from ...engine.stepping import current_metrics, stretches
from ...experiments.sweeps.live import LiveSweep
from ...experiments.tables.csv_files import write_csv
from ...scenarios.files.loading import LoadedFile
from ...scenarios.files.writing import scenario_text
from ...scenarios.scenario import Scenario
from ...viz.drawing.run_view import RunView
from ...viz.drawing.side_by_side import file_name, run_name
from ...viz.film.video import DEFAULT_FPS, check_format, open_video, write_png
from .panels.notices import Notices
from .playback.player import Player
from .threads import start_thread

MOST_ROWS = 1_000_000
"""A spreadsheet opens few more."""

WIDEST = {".gif": 1100, ".mp4": 1920}


def _claim_free_name(name: str) -> Path:
    return claim_file(free_name(name), force=False)


def _named_views(player: Player) -> list[tuple[str, RunView]]:
    sides = ("-left", "-right") if player.differing else ("",)
    return [(run_name(v.model) + side, v) for side, v in zip(sides, player.views, strict=True)]


def _scenario_so_far(model: Model) -> Scenario:
    """The scenario that ends where the model is now."""
    scenario = Scenario.of(model, model.steps_done)
    try:
        checked_events(scenario.model, scenario.parameters, scenario.events)
    except InputError:  # an event that is yet to come no longer fits
        return replace(scenario, events=tuple(model.applied))
    return scenario


def _copy_rules_file(loaded: LoadedFile, path: Path) -> Path:
    """A copy of the file as it ran, since its next edit would leave what is saved without rules."""
    if not loaded.is_in(path):
        path = _claim_free_name(str(path))
        with whole_file(path) as unfinished:
            unfinished.write_bytes(loaded.content)
    return path


class FileSaver:
    """Writes files. What takes long goes on beside the run, and `finish` waits for it."""

    def __init__(self, notices: Notices) -> None:
        self.notices = notices
        self.film: WindowRecording | None = None
        self._writers: list[threading.Thread] = []
        self._naming = threading.Lock()

    @property
    def busy(self) -> bool:
        """Whether a file is being written."""
        return any(writer.is_alive() for writer in self._writers)

    def _in_background(self, work: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self.notices.report(error)

        alive = [writer for writer in self._writers if writer.is_alive()]
        self._writers = [*alive, start_thread("writer", guarded)]

    def finish(self) -> None:
        """End the film, and wait until every file is whole."""
        self.stop_film()
        for writer in self._writers:
            writer.join(2)
            if writer.is_alive():
                say("Finishing a file; Ctrl-C gives it up.")
                writer.join()

    def picture(self, name: str, picture: pygame.Surface) -> None:
        """Save a PNG."""
        copy = picture.copy()

        def write() -> None:
            with self._naming:
                path = _claim_free_name(f"{name}.png")
                write_png(copy, path)
            say(f"Saved {path.resolve()}")

        self._in_background(write)

    def start_film(self, name: str, suffix: str, picture: pygame.Surface) -> None:
        """Begin to record the pictures that `film.add` is given."""
        check_format(Path(name + suffix))
        self.film = WindowRecording(_claim_free_name(name + suffix), picture)
        self._in_background(self.film.write)

    def stop_film(self) -> None:
        """End the recording, if there is one."""
        if self.film:
            self.film.stop()
        self.film = None

    def sweep(self, sweep: LiveSweep, plotted: str) -> None:
        """Save a sweep's folder, with the rules that it ran."""

        def write() -> None:
            scenario, count = sweep.plan.scenario, len(sweep.outcomes)
            with self._naming:
                name = free_name(f"{file_name(scenario.name or scenario.model.name)}-{sweep.name}")
                folder, tabled = sweep.save(name, plotted)
            if scenario.loaded:
                _copy_rules_file(scenario.loaded, folder / scenario.loaded.file)
            message = f"Saved {folder.resolve()}: {tabled:,} runs."
            if count > tabled:
                message += f" {count - tabled:,} more are stored, for a longer sweep there."
            say(message)

        self._in_background(write)

    # On the models' thread

    def scenario(self, player: Player) -> None:
        """Save each run as a file that repeats it up to the step that is shown."""
        if player.opening is None:
            raise InputError("a plain Mesa model cannot be saved as a scenario.")
        for name, view in _named_views(player):
            scenario, path = _scenario_so_far(view.model), _claim_free_name(f"{name}.toml")
            load = ""
            if loaded := scenario.loaded:
                tag = f"-{loaded.sha256[:8]}"
                stem = Path(loaded.file).stem.removesuffix(tag)
                copy = _copy_rules_file(loaded, Path(f"{stem}{tag}.py"))
                load = f" --load {copy}"
                if not loaded.is_in(loaded.path):
                    scenario = replace(scenario, loaded=replace(loaded, file=copy.name))
            write_text(path, scenario_text(scenario))
            say(f"Saved {path.resolve()}; `packhunt run {path}{load}` repeats what you watched.")

    def metrics(self, player: Player) -> None:
        """Save each run's metrics. The plots keep only some rows; the rest are computed again."""
        for name, view in _named_views(player):
            model, history = view.model, view.history
            kept = MetricRows(model.run_metrics, model.step_length, history.steps, history.values)
            complete = len(kept) == model.steps_done + 1
            scenario = None if complete or player.opening is None else _scenario_so_far(model)
            self._in_background(partial(self._write_metrics, name, kept, scenario))

    def _write_metrics(self, name: str, kept: MetricRows, scenario: Scenario | None) -> None:
        rows = _replayed(scenario, kept) if scenario else kept
        gap = int(np.median(np.diff(rows.steps))) if len(rows) > 1 else 1
        stem = f"{name}-metrics-every-{gap}" if gap > 1 else f"{name}-metrics"
        with self._naming:
            path = _claim_free_name(f"{stem}.csv")
            write_csv(rows.frame(), path)
        often = "every step" if gap == 1 else f"one step in {gap:,}"
        say(f"Saved {path.resolve()}: {often} from {rows.steps[0]:,} to {rows.steps[-1]:,}.")


def _replayed(scenario: Scenario, kept: MetricRows) -> MetricRows:
    """The rows of a run done again, or those `kept` if a user's rule made it end otherwise."""
    model = scenario.build()
    every = math.ceil(scenario.steps / MOST_ROWS)
    parts = [current_metrics(model), *stretches(model, scenario.steps, every)]
    last = current_metrics(model)
    if not np.allclose(last.values[0], kept.values[-1], rtol=1e-9, atol=0, equal_nan=True):
        return kept
    rows = MetricRows.joined(parts)
    return rows if rows.steps[-1] == last.steps[0] else MetricRows.joined([rows, last])


class WindowRecording:
    """A recording of the window. If writing falls behind, frames are skipped and not queued."""

    def __init__(self, path: Path, first: pygame.Surface) -> None:
        self.path, self.fps = path, DEFAULT_FPS[path.suffix]
        shrink = min(1.0, WIDEST[path.suffix] / first.get_width())
        self.size = round(first.get_width() * shrink), round(first.get_height() * shrink)
        self.began = time.monotonic()
        self.over = False
        self._last = first.copy(), 0
        self._frames: queue.SimpleQueue[tuple[pygame.Surface, int] | None] = queue.SimpleQueue()

    def add(self, picture: pygame.Surface) -> None:
        """Offer the picture that is on the screen now."""
        if (due := self._due()) > self._last[1] and self._frames.qsize() < 3:
            self._frames.put((self._last[0], due - self._last[1]))
            self._last = picture.copy(), due

    def stop(self) -> None:
        """Have the file finished."""
        self._frames.put((self._last[0], max(1, self._due() - self._last[1])))
        self._frames.put(None)

    def _due(self) -> int:
        return int((time.monotonic() - self.began) * self.fps)

    def write(self) -> None:
        """Write frames until `stop`."""
        try:
            with open_video(self.path, self.size, self.fps) as add_frame:
                while frame := self._frames.get():
                    add_frame(self._fitted(frame[0]), frame[1])
        finally:
            self.over = True
        say(f"Saved {self.path.resolve()}")

    def _fitted(self, picture: pygame.Surface) -> pygame.Surface:
        if picture.get_size() == self.size:
            return picture
        frame = pygame.Surface(self.size)
        frame.fill(picture.get_at((0, 0)))
        place = picture.get_rect().fit(frame.get_rect())
        frame.blit(pygame.transform.smoothscale(picture, place.size), place)
        return frame
