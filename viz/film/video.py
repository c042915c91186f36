"""Writes frames to a GIF or an MP4 as they come, so that memory does not grow with length."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import numpy as np
import pygame
from PIL import Image

from ...common.disk import whole_file
from ...common.messages import InputError, RunError
from .gif import TRAILER, GifEncoder, set_delay

AddFrame = Callable[[pygame.Surface, int], None]
"""Takes a picture, and how many frames it stays for."""

FORMATS = (".gif", ".mp4", ".png")
DEFAULT_FPS = {".gif": 20, ".mp4": 30}


def check_format(path: Path) -> str:
    """The suffix of a file that can be recorded."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"a recording's name must end in .gif, .mp4 or .png; found '{path.name}'.")
    if suffix == ".mp4" and find_spec("imageio_ffmpeg") is None:
        raise InputError("MP4 needs ffmpeg. Run `pip install imageio-ffmpeg`, or record a .gif.")
    return suffix


def pillow_image(surface: pygame.Surface) -> Image.Image:
    """A surface as a Pillow image."""
    return Image.frombytes("RGB", surface.get_size(), pygame.image.tobytes(surface, "RGB"))


def write_png(surface: pygame.Surface, path: Path) -> None:
    """Save a still."""
    with whole_file(path, precious=True) as partial:
        pillow_image(surface).save(partial, "PNG")


def open_video(path: Path, size: tuple[int, int], fps: int) -> AbstractContextManager[AddFrame]:
    """Gives a function that adds a frame. The file gets its name when the block ends."""
    return _gif(path, size, fps) if check_format(path) == ".gif" else _mp4(path, size, fps)


@contextmanager
def _gif(path: Path, size: tuple[int, int], fps: int) -> Iterator[AddFrame]:
    encoder, count = GifEncoder(size), 0

    def add(surface: pygame.Surface, frames: int) -> None:
        nonlocal count
        pixels = np.frombuffer(pygame.image.tobytes(surface, "RGBX"), "<u4").reshape(size[::-1])
        # A GIF counts in hundredths of a second; rounding the total keeps the rate right.
        delay = round(100 * (count + frames) / fps) - round(100 * count / fps)
        count += frames
        file.write(set_delay(encoder.frame(pixels), delay))

    with whole_file(path, precious=True) as partial, partial.open("wb") as file:
        file.write(encoder.header())
        yield add
        file.write(TRAILER)


@contextmanager
def _mp4(path: Path, size: tuple[int, int], fps: int) -> Iterator[AddFrame]:
    even = pygame.Surface((size[0] + size[0] % 2, size[1] + size[1] % 2))  # H.264 needs even sides
    with whole_file(path, precious=True) as partial, tempfile.TemporaryFile() as complaints:
        ffmpeg = _start_ffmpeg(partial, even.get_size(), fps, complaints)

        def failure() -> RunError:
            code = ffmpeg.wait()
            complaints.seek(0)
            said = complaints.read().decode(errors="replace").strip().splitlines()
            silent = f"it ended with the code {code}" if code else "the file is cut short"
            cause = said[0].rpartition("] ")[2] if said else silent
            return RunError(
                f"ffmpeg could not finish {path} ({cause}), so nothing was saved. Check that the "
                "disk has room, or record a .gif."
            )

        def add(surface: pygame.Surface, frames: int) -> None:
            even.blit(surface, (0, 0))
            try:
                ffmpeg.stdin.writelines([pygame.image.tobytes(even, "RGB")] * frames)
            except OSError:
                raise failure() from None

        try:
            yield add
            with suppress(OSError):
                ffmpeg.stdin.close()
            if ffmpeg.wait() or not _is_whole_mp4(partial):
                raise failure()
        finally:
            ffmpeg.kill()
            ffmpeg.wait()
            with suppress(OSError):
                ffmpeg.stdin.close()


def _start_ffmpeg(path: Path, size: tuple[int, int], fps: int, complaints: IO[bytes]) -> Any:
    """Start ffmpeg directly, since imageio-ffmpeg's writer does not tell how it ended."""
    import imageio_ffmpeg

    frames = f"-f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {fps} -i -"
    film = "-vcodec h264 -pix_fmt yuv420p -crf 15 -preset veryfast -movflags +faststart -f mp4"
    # In a group of its own, so that Ctrl-C leaves it to finish the frames so far.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    options = f"-y -v error -xerror {frames} {film}".split()
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *options, str(path.resolve())]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=complaints, **apart
    )


def _is_whole_mp4(path: Path) -> bool:
    """Whether an MP4 is complete, with its index. Some ffmpegs exit with 0 on a full disk."""
    if not path.is_file():
        return False
    end, size, kinds = 0, path.stat().st_size, set()
    with path.open("rb") as file:
        while end < size:
            file.seek(end)
            head = file.read(16)
            length = int.from_bytes(head[8:] if head[:4] == b"\0\0\0\1" else head[:4])
            if length < 8:
                return False
            kinds.add(head[4:8])
            end += length
    return end == size and {b"moov", b"mdat"} <= kinds
