"""The entry point: exit status 0 is done, 1 refused and 2 wrong usage."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from followup import __version__
from followup.cli import explaining, exporting, importing, operating, planning, results, reviewing  # noqa: F401 (they register their commands)
from followup.cli.common import app, say, warn
from followup.errors import Refused

_HELP_ORDER = (
    "demo template import edit cover withdraw recalculate show explain what_if report export review review_sheet undo "
    "confirm dismiss decide assign defer undefer fmeda serve worker backup restore"
)
app.registered_commands.sort(
    key=lambda command: _HELP_ORDER.split().index(getattr(command.callback, "__name__", "").rstrip("_"))
)


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show where an unexpected failure arose.")] = False,
) -> None:
    if version:
        say(__version__)
        raise typer.Exit


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has λ and β
    atexit.register(gc.freeze)  # spares a last search for cycles among everything that is about to go anyway
    if sys.argv[1:2] in (["import"], ["recalculate"]):
        gc.disable()  # their work pauses the collector, and the process ends with it
    try:
        app(prog_name="followup")
    except Refused as refusal:
        warn("\n  ".join(map(str, [refusal, *refusal.problems])))
    except OSError as error:
        warn(f"Cannot use {error.filename or 'a file'}: {error.strerror or error}.")
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        warn(f"followup failed unexpectedly ({type(error).__name__}: {error}). `followup --debug ...` shows where.")
    sys.exit(1)
