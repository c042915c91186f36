"""How a declared parameter lies along a slider."""

import math
from dataclasses import dataclass
from typing import Any

from ....common.declarations import OFF, Declaration
from ....viz.charts.chart import tick_step


@dataclass(frozen=True)
class SliderScale:
    """Round values from `low` to `high`: `notch` apart, or by ratios if `notch` is 0."""

    low: float
    high: float
    notch: float
    whole: bool

    @classmethod
    def of(cls, declared: Declaration) -> "SliderScale":
        """The declared slider, or else a range around the default within what is valid."""
        default = declared.default
        middle = default if isinstance(default, int | float) and math.isfinite(default) else 0
        reach = 2 * abs(middle) or 10
        low = declared.above if declared.low is None else declared.low
        if low is None:
            low = 0 if middle > 0 else -reach
        high = max(middle, low) + reach if declared.high is None else declared.high
        low, high = declared.slider or (low, high)
        if high <= low:
            high = low + 1
        whole = declared.kind == "int"
        if whole:
            low, high = math.ceil(low), math.floor(high)
        if low > 0 and high / low > 200:
            return cls(low, high, 0, whole)
        notch = float(f"{tick_step(low, high, 200):.1g}")
        if whole:
            notch = max(notch, 1)
        if low == declared.above:  # that value itself is not allowed
            low += notch
        return cls(low, high, notch, whole)

    def share(self, value: Any) -> float:
        """How far along a value is."""
        value = min(max(value, self.low), self.high)
        if self.notch:
            return (value - self.low) / ((self.high - self.low) or 1)
        return math.log(value / self.low) / math.log(self.high / self.low)

    def value(self, share: float) -> float:
        """The round value that is so far along."""
        if self.notch:
            return self._round(self.low + share * (self.high - self.low))
        return self._round(self.low * (self.high / self.low) ** share)

    def beside(self, value: float, notches: int) -> float:
        """The value some notches up or down."""
        value = min(max(value, self.low), self.high)
        if self.notch:
            return self._round(value + notches * self.notch)
        step = max(0.1 * abs(notches) * value, 1 if self.whole else 0)
        return self._round(value + math.copysign(step, notches))

    def _round(self, value: float) -> float:
        text = f"{round(value / self.notch) * self.notch:.12g}" if self.notch else f"{value:.2g}"
        bounded = min(max(float(text), self.low), self.high)
        return round(bounded) if self.whole else float(bounded)


def options(declared: Declaration) -> tuple[Any, ...]:
    """The values of a parameter that is chosen with buttons; empty for any other."""
    return (True, False) if declared.kind == "bool" else declared.choices


def number_of(declared: Declaration, value: Any) -> Any:
    """A number as it is written, with the word `off` as the number that it stands for."""
    return declared.off if value == OFF else value


def nudged(declared: Declaration, value: Any, notches: int) -> Any:
    """The next choice, or a number some notches away. A list stays as it is."""
    if choices := options(declared):
        return choices[(choices.index(value) + (1 if notches > 0 else -1)) % len(choices)]
    if declared.kind == "other":
        return value
    return SliderScale.of(declared).beside(number_of(declared, value), notches)


def contrasting_values(declared: Declaration, value: Any) -> list[Any]:
    """Values for a second run that differ plainly from `value`, the most natural first."""
    few = declared.kind == "int" and SliderScale.of(declared).high <= 30
    distances = (1, -1) if few else (20, -20, 1, -1)
    nearby = (nudged(declared, value, notches) for notches in distances)
    return [other for other in nearby if other != value]
