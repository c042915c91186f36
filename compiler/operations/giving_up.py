"""The two ways to give up, for stand-ins and for lowerings. Either is always right.

To *fail* is for what Python would raise, or for a case that is rare. It happens at run time: the
call is undone, and Python takes that one step. To *decline* happens while compiling, and leaves the
rule to Python for good, with a notice that gives the reason.
"""

from typing import NoReturn

from ..builder.builder import Builder
from ..errors import Declined
from ..table import lowers
from ..values.classes import noun_for
from ..values.values import NONE, UNSET, Constant, Value, is_number


def leave_to_python() -> NoReturn:
    """In a stand-in: fail. A `raise` does the same."""
    raise NotImplementedError("only compiled code can call this")


def decline(reason: str, advice: str = "") -> NoReturn:
    """In a stand-in: decline, unless the compiler knows that this line is never reached."""
    raise NotImplementedError("only compiled code can call this")


@lowers(leave_to_python, public=False)
def _leave_to_python(ir: Builder) -> NoReturn:
    ir.fail()


@lowers(decline, public=False)
def _decline(ir: Builder, reason: Constant, advice: Constant | None = None) -> NoReturn:
    raise Declined(reason.value, advice.value if advice else "")


def refuse(ir: Builder, doing: str, *values: Value) -> NoReturn:
    """In a lowering: give up on an operation, with a `{}` in `doing` for each value.

    Done to None or to a number, the operation is an error in Python too, and so fails.
    """
    if NONE in values or UNSET in values or (len(values) == 1 and is_number(values[0])):
        ir.fail()
    raise Declined(doing.format(*map(noun_for, values)))
