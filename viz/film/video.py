"""Writes frames to a GIF or an MP4 as they come, so that memory does not grow with length."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
import pygame
from PIL import GifImagePlugin, Image

from ...common.disk import whole_file
from ...common.messages import InputError, RunError

AddFrame = Callable[[pygame.Surface, int], None]
"""Takes a picture, and how many frames it stays for."""

FORMATS = (".gif", ".mp4", ".png")
CLEAR = 255
"""The index of a pixel that a GIF's frame leaves as it was."""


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
    with whole_file(path, precious=True) as partial, partial.open("wb") as file:
        header, _ = GifImagePlugin.getheader(Image.new("P", size), info={"loop": 0})
        file.writelines(header)
        yield _GifFrames(file, fps).add
        file.write(b";")


class _GifFrames:
    """Stores only the pixels that differ from the frame before, with a palette of their own."""

    def __init__(self, file: BinaryIO, fps: int) -> None:
        self.file, self.fps = file, fps
        self.count = 0
        self.last: np.ndarray | None = None

    def add(self, surface: pygame.Surface, frames: int) -> None:
        width, height = surface.get_size()
        pixels = np.frombuffer(pygame.image.tobytes(surface, "RGBX"), "<u4").reshape(height, width)
        changed = np.ones(pixels.shape, bool) if self.last is None else pixels != self.last
        changed[0, 0] |= not changed.any()
        self.last = pixels
        box, corner = changed_box(changed)
        palette, shades = _quantised(pixels[changed] & 0xFFFFFF, pixels[::4, ::4] & 0xFFFFFF)
        indices = np.full(changed[box].shape, CLEAR, np.uint8)
        indices[changed[box]] = shades
        frame = Image.frombytes("P", (len(indices[0]), len(indices)), indices.tobytes())
        frame.putpalette(palette.tobytes().ljust(768, b"\0"))

        # A GIF counts in hundredths of a second; rounding the total keeps the rate right.
        ticks = round(100 * (self.count + frames) / self.fps) - round(100 * self.count / self.fps)
        self.count += frames
        options = {"transparency": CLEAR, "disposal": 1, "include_color_table": True}
        self.file.writelines(GifImagePlugin.getdata(frame, corner, duration=10 * ticks, **options))


def changed_box(changed: np.ndarray) -> tuple[tuple[slice, slice], tuple[int, int]]:
    """The rows and columns that hold every change, at least one pixel, and their top left."""
    rows, columns = (np.flatnonzero(changed.any(axis=axis)).tolist() or [0] for axis in (1, 0))
    return (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)), (columns[0], rows[0])


def channels(colours: np.ndarray) -> np.ndarray:
    """Red, green and blue, from one number for each colour."""
    return colours.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3]


def nearest(colours: np.ndarray, palette: np.ndarray) -> np.ndarray:
    """The index of the palette's best match for each colour."""
    shades, best = palette.astype(np.float32), np.empty(len(colours), np.uint8)
    lengths = (shades**2).sum(axis=1) / 2
    for start in range(0, len(colours), 4096):  # a photograph's would not fit in memory at once
        part = slice(start, start + 4096)
        best[part] = (lengths - channels(colours[part]) @ shades.T).argmin(axis=1)
    return best


def _quantised(
    pixels: np.ndarray, around: np.ndarray, exact: int = 32
) -> tuple[np.ndarray, np.ndarray]:
    """A palette and each pixel's index in it. The colours that are commonest `around` them stay
    exact, so that flat ground that is painted again matches the ground beside it."""
    colours, which = np.unique(pixels, return_inverse=True)
    rgb = channels(colours)
    if len(colours) <= CLEAR:
        return rgb, which
    strip = Image.frombytes("RGB", (len(rgb), 1), rgb.tobytes())
    reduced = strip.quantize(CLEAR - exact, Image.Quantize.FASTOCTREE)
    rest = np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)[: CLEAR - exact]
    flat, counts = np.unique(around, return_counts=True)
    palette = np.concatenate([channels(flat[np.argsort(counts)[-exact:]]), rest])
    return palette, nearest(colours, palette)[which]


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
    """The process itself, since imageio-ffmpeg's writer does not tell how it ended."""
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
    """Whether its boxes fill it and include the index. Some ffmpegs exit with 0 on a full disk."""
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
