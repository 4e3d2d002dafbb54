"""What the commands share: options, the service, and how they speak."""

import getpass
import json
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from followup.services.context import Caller, Progress, Service

app = typer.Typer(
    help="Checks the design assumptions of safety instrumented functions against real failures.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Site = Annotated[str, typer.Option(help="The site.")]
Run = Annotated[int | None, typer.Option(min=0, max=2**53, metavar="ID", help="Another run than the current one.")]
IsACase = Annotated[bool, typer.Option("--case", help="The number is that of a case.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
Reason = Annotated[str, typer.Option(help="Why: it goes into the audit trail.")]
Reference = Annotated[str | None, typer.Option(help="The plant's management-of-change number.")]
Id = Annotated[int, typer.Argument(min=0, max=2**53)]
Ids = Annotated[list[int], typer.Argument(min=0, max=2**53)]


@contextmanager
def opened() -> Iterator["Service"]:
    from followup.services.context import NoSuchSite, Service
    from followup.settings import load_settings

    service = Service(load_settings())
    with closing(service.database):
        try:
            yield service
        except NoSuchSite as error:
            from followup.services.operations.sites import list_sites

            if names := [site["site"] for site in list_sites(service, me()).items]:
                raise NoSuchSite(f"{error} Choose with --site among: {', '.join(names)}.") from None
            raise


def me() -> "Caller":
    """Whoever can open the database can do anything with it, so the command line has every role."""
    from followup.services.context import Caller

    try:
        return Caller(getpass.getuser())
    except (KeyError, OSError):
        return Caller("command line")


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is no date such as 2023-12-31.") from None


def printable(text: object) -> str:
    """The text without control characters, so that what users typed cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))


def say(text: object = "") -> None:
    print(printable(text), flush=True)


def warn(text: object) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def as_plain_json(document: object) -> Any:
    """Any result of a service as the dicts, lists, texts and numbers of its JSON."""
    from pydantic_core import to_jsonable_python

    return to_jsonable_python(document)


def print_json(document: object) -> None:
    print(json.dumps(as_plain_json(document), indent=2))


def progress() -> "Progress":
    """Silent for quick work, then a line a second."""
    last = time.monotonic()

    def report(stage: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > 1:
            last = time.monotonic()
            warn(f"{stage}: {done:,} of {total:,}" if total else f"{stage} ...")

    return report
