"""The colours of data, for models' layers and for every picture."""

Colour = tuple[int, int, int]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
ORANGE: Colour = (230, 159, 0)
SKY: Colour = (86, 180, 233)
GREEN: Colour = (0, 158, 115)
YELLOW: Colour = (240, 228, 66)
BLUE: Colour = (0, 114, 178)
RED: Colour = (213, 94, 0)
PINK: Colour = (204, 121, 167)
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW)


def mix(a: Colour, b: Colour, share: float) -> Colour:
    """`a` moved `share` of the way to `b`."""
    red, green, blue = (round(x + (y - x) * share) for x, y in zip(a, b, strict=True))
    return red, green, blue
