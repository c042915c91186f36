"""The `packhunt` command. Each command imports what it needs when it runs, so help is quick."""

import os
import sys
import traceback
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter, UnknownOptionError

from ..common.messages import InputError, RunError, unknown
from . import browsing, fitting, reproducing, running, sweeping, viewing

COMMANDS = (
    browsing.list_,
    browsing.describe,
    browsing.new,
    viewing.watch,
    viewing.record,
    viewing.share,
    running.run,
    browsing.explain,
    browsing.predict,
    sweeping.sweep,
    fitting.fit,
    reproducing.reproduce,
)
NAMES = [command.__name__.rstrip("_") for command in COMMANDS]


def _version() -> str:
    from importlib.metadata import version

    return version("packhunt")


app = App(
    name="packhunt",
    help="Watch, script and teach agent-based models of group hunting. Try: packhunt watch pursuit",
    help_format="plaintext",
    version=_version,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
for order, (name, command) in enumerate(zip(NAMES, COMMANDS, strict=True)):
    app.command(command, name=name, sort_key=order)
app.default(viewing.gallery)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line. The exit code is 0 done, 1 a run failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):  # a legacy code page lacks the papers' Greek letters
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        code = _dispatch(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except InputError as error:
        return _fail(str(error), 2)
    except KeyboardInterrupt:
        return _fail("interrupted.", 130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        from ..engine.rules.user_errors import users_frames

        if lines := "".join(traceback.format_list(users_frames(error)[-5:])):
            return _fail(f"an error in your code:\n{lines}{type(error).__name__}: {error}", 1)
        if isinstance(error, OSError) and error.strerror:
            place = f"{error.filename}: " if error.filename else ""
            return _fail(f"{place}{error.strerror}.", 1)
        if isinstance(error, RunError | OSError | MemoryError):
            return _fail(str(error) or "out of memory.", 1)
        raise
    return code if isinstance(code, int) else 0


def _dispatch(words: Sequence[str]) -> object:
    if words and not words[0].startswith("-") and words[0] not in NAMES:
        from ..scenarios.catalog import presets

        if words[0] in presets() or words[0].endswith(".toml"):
            raise InputError(f"say what to do with it, as in `packhunt watch {words[0]}`.")
        raise unknown("command", words[0], NAMES)
    try:
        command, bound, _ = app.parse_args(words, exit_on_error=False, print_error=False)
    except CycloptsError as error:
        message = " ".join(str(error).split())
        message = message.replace("parameter ", "argument ")  # ours are the models' own
        if isinstance(error, UnknownOptionError) and "Did you mean" not in message:
            message += " --help lists the options. A model's parameter is written as in wolves=3."
        raise InputError(message) from None
    return command(*bound.args, **bound.kwargs)


def _fail(message: str, code: int) -> int:
    print(f"packhunt: {message}", file=sys.stderr)
    return code
