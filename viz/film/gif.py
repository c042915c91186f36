"""Encodes pictures as the frames of a GIF.

A picture here is an array of rows with one number for each pixel, whose lowest three bytes are its
red, green and blue. A frame stores only the pixels that differ from what is on the screen already.
"""

import numpy as np
from PIL import GifImagePlugin, Image

TRANSPARENT = 255
"""The palette index of a pixel that a frame leaves as it was. Colours have the indices below it."""

TRAILER = b";"
"""The last byte of a GIF."""

RGB_MASK = 0xFFFFFF


class GifEncoder:
    """Gives the bytes of a GIF's header and of each frame. `set_delay` gives a frame its duration.

    Args:
        size: The width and the height.
        palette: Rows of red, green and blue for the whole film. Without it, each frame has its own
            palette, and the next two arguments do not apply.
        world: Which pixels show a world, and not a plot or text.
        grain: The side of the squares in which the moving parts of the world are drawn.
    """

    def __init__(
        self,
        size: tuple[int, int],
        palette: np.ndarray | None = None,
        world: np.ndarray | None = None,
        grain: int = 1,
    ) -> None:
        self.size, self.palette, self.grain = size, palette, grain
        self.world = np.ones(size[::-1], bool) if world is None else world
        # Each colour's index in the palette, filled in as colours turn up.
        self._index_of = np.full(0 if palette is None else RGB_MASK + 1, TRANSPARENT, np.uint8)
        self.reset()

    def reset(self) -> None:
        """Start from an empty screen."""
        self._on_screen = np.full(self.world.shape, TRANSPARENT, np.uint8)
        self._previous: np.ndarray | None = None

    def header(self) -> bytes:
        """The start of a GIF that loops for ever."""
        screen = _with_palette(Image.new("P", self.size), self.palette)
        return b"".join(GifImagePlugin.getheader(screen, info={"loop": 0})[0])

    def frame(self, pixels: np.ndarray, world_only: bool = False) -> bytearray:
        """The next frame. With `world_only`, the plots and the text stay as they were."""
        previous, self._previous = self._previous, pixels
        if self.palette is None:
            changed = np.ones(pixels.shape, bool) if previous is None else pixels != previous
            palette, shades = _quantised(pixels[changed] & RGB_MASK, pixels[::4, ::4] & RGB_MASK)
            indices = np.full(pixels.shape, TRANSPARENT, np.uint8)
            indices[changed] = shades
            return _frame_bytes(indices, palette)

        wanted = self._indices(pixels, self.palette)
        if self.grain > 1 and previous is not None:
            grain, (width, height) = self.grain, self.size
            coarse = wanted[::grain, ::grain].repeat(grain, 0).repeat(grain, 1)[:height, :width]
            wanted = np.where(self.world & (pixels != previous), coarse, wanted)
        if world_only:
            wanted = np.where(self.world, wanted, self._on_screen)
        changed, self._on_screen = wanted != self._on_screen, wanted
        # Where the ground slides by, the whole world compresses better than its scattered changes.
        masks = changed, changed | self.world
        clear = np.uint8(TRANSPARENT)
        return min((_frame_bytes(np.where(mask, wanted, clear)) for mask in masks), key=len)

    def _indices(self, pixels: np.ndarray, palette: np.ndarray) -> np.ndarray:
        indices = self._index_of[pixels]
        if len(new := np.unique(pixels[indices == TRANSPARENT])):
            self._index_of[new] = _nearest(new, palette)
            indices = self._index_of[pixels]
        return indices


def set_delay(frame: bytearray, hundredths: int) -> bytearray:
    """Give a frame the time that it stays for, in hundredths of a second, and return it."""
    frame[4:6] = hundredths.to_bytes(2, "little")  # in its graphic control extension
    return frame


def channels(colours: np.ndarray) -> np.ndarray:
    """Red, green and blue, from one number for each colour."""
    return colours.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3]


def _frame_bytes(indices: np.ndarray, palette: np.ndarray | None = None) -> bytearray:
    """A frame of the smallest rectangle that holds all that is not transparent, or of one pixel."""
    opaque = indices != TRANSPARENT
    rows, columns = (np.flatnonzero(opaque.any(axis=axis)).tolist() or [0] for axis in (1, 0))
    part = indices[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    image = _with_palette(Image.frombytes("P", (len(part[0]), len(part)), part.tobytes()), palette)
    options = {"transparency": TRANSPARENT, "disposal": 1}
    options["include_color_table"] = palette is not None
    return bytearray().join(GifImagePlugin.getdata(image, (columns[0], rows[0]), **options))


def _with_palette(image: Image.Image, palette: np.ndarray | None) -> Image.Image:
    if palette is not None:
        image.putpalette(palette.tobytes().ljust(768, b"\0"))
    return image


def _nearest(colours: np.ndarray, palette: np.ndarray) -> np.ndarray:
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
    """A palette for some pixels, and each pixel's index in it.

    The colours that are commonest `around` them stay exact, so that flat ground that is painted
    again matches the ground beside it.
    """
    colours, which = np.unique(pixels, return_inverse=True)
    rgb = channels(colours)
    if len(colours) <= TRANSPARENT:
        return rgb, which
    strip = Image.frombytes("RGB", (len(rgb), 1), rgb.tobytes())
    reduced = strip.quantize(TRANSPARENT - exact, Image.Quantize.FASTOCTREE)
    rest = np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)[: TRANSPARENT - exact]
    flat, counts = np.unique(around, return_counts=True)
    palette = np.concatenate([channels(flat[np.argsort(counts)[-exact:]]), rest])
    return palette, _nearest(colours, palette)[which]
