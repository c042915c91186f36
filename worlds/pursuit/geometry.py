"""Vectors on the plane. They are plain arithmetic, so that both engines agree to the last bit."""

import math

import numpy as np


def dot(a: np.ndarray, b: np.ndarray) -> float:
    """The scalar product."""
    return float(a[0] * b[0] + a[1] * b[1])


def length(vector: np.ndarray) -> float:
    """How long a vector is."""
    return math.sqrt(dot(vector, vector))


def unit(vector: np.ndarray) -> np.ndarray:
    """Its direction. Nothing has none."""
    return vector / max(length(vector), 1e-9)


def leftward(vector: np.ndarray) -> np.ndarray:
    """A vector turned a right angle to the left."""
    return np.array([-vector[1], vector[0]])


def pointing(angle: float) -> np.ndarray:
    """The unit vector at an angle."""
    return np.array([math.cos(angle), math.sin(angle)])


def at_most(vector: np.ndarray, limit: float) -> np.ndarray:
    """A vector, shortened if it is longer than the limit."""
    return vector * min(1.0, limit / max(length(vector), 1e-9))


def within(value: float, low: float, high: float) -> float:
    """The nearest number in a range."""
    return min(max(value, low), high)
