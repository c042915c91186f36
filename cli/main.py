"""The `packhunt` command. Each command imports what it needs when it runs, so help is quick."""

import os
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from ..worlds.messages import InputError, RunError
from . import browsing, fitting, reproducing, running, sweeping, viewing
from .failures import users_lines

COMMANDS = (
    browsing.list_,
    browsing.describe,
    browsing.new,
    viewing.watch,
    viewing.record,
    running.run,
    browsing.predict,
    sweeping.sweep,
    fitting.fit,
    reproducing.reproduce,
)


def _version() -> str:
    from importlib.metadata import version

    return version("packhunt")


app = App(
    name="packhunt",
    help="Watch, script and teach agent-based models of group hunting. Try: packhunt watch hunt",
    help_format="plaintext",
    version=_version,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
for order, command in enumerate(COMMANDS):
    app.command(command, name=command.__name__.rstrip("_"), sort_key=order)
app.default(viewing.gallery)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line. The exit code is 0 done, 1 a run failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):  # a legacy code page lacks the papers' Greek letters
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        command, bound, _ = app.parse_args(arguments, exit_on_error=False, print_error=False)
        code = command(*bound.args, **bound.kwargs)
        sys.stdout.flush()
    except (InputError, CycloptsError) as error:
        return _fail(str(error), 2)
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if lines := users_lines(error):
            return _fail(f"an error in your code:\n{lines}{type(error).__name__}: {error}", 1)
        if isinstance(error, RunError | OSError | MemoryError):
            return _fail(str(error) or "out of memory.", 1)
        raise
    return code if isinstance(code, int) else 0


def _fail(message: str, code: int) -> int:
    print(f"packhunt: {message}", file=sys.stderr)
    return code
