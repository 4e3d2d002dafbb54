"""The entry point: exit status 0 is done, 1 refused and 2 wrong usage."""

import atexit
import codecs
import gc
import io
import sys
import traceback
from typing import Annotated

import typer

from followup import __version__
from followup.cli import (  # noqa: F401 (they register their commands)
    company,
    daily,
    explaining,
    exporting,
    importing,
    operating,
    planning,
    results,
    reviewing,
    setting_up,
)
from followup.cli.common import app, say, warn
from followup.errors import Refused
from followup.secrecy import without_secrets

_IN_ASCII = {"λ": "lambda", "β": "beta", "τ": "tau", "→": "->", "≤": "<=", "≥": ">="}
_HELP_ORDER = (
    "demo samples setup template import pull edit record cover reread withdraw remove_profile recalculate show search "
    "explain what_if report export review review_sheet undo confirm dismiss remove_cause decide plan approve "
    "assign defer undefer join_models share fmeda serve worker backup restore"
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


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """Not every console has λ and β."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_IN_ASCII.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


def run() -> None:
    codecs.register_error("spelt_out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelt_out")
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
            warn(without_secrets(traceback.format_exc()))
        fault = f"{type(error).__name__}: {without_secrets(error)}"
        cure = "" if "--debug" in sys.argv else " `followup --debug ...` shows where."
        warn(f"followup failed unexpectedly ({fault}).{cure}")
    sys.exit(1)
