"""Commands that run and look after the service."""

import signal
import threading
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from followup.cli.common import AsJson, app, me, opened, print_json, say
from followup.cli.results import print_findings

if TYPE_CHECKING:
    from followup.services.context import Service

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]
tokens = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True)
app.add_typer(tokens, name="token")

_OWN_DATA = """
To follow up a plant of your own:
  followup template groups         (and equipment, sifs: empty registers to fill in)
  followup import FOLDER           (the three registers)
  followup import EXPORT --covers 2021-01-01 2025-12-31
  followup recalculate
To see this plant in a browser: followup demo --serve"""


@app.command()
def demo(
    serve: Annotated[bool, typer.Option("--serve", help="Then serve the pages.")] = False,
    host: Host = "127.0.0.1",
    port: Port = 8000,
) -> None:
    """Load a made-up plant as site "demo", and print its findings."""
    from followup.services import access
    from followup.services.demo import DESCRIPTION, SITE, load_demo

    with opened() as service:
        say(DESCRIPTION)
        print_findings(service, load_demo(service, me()))
        if not serve:
            say(_OWN_DATA)
            return
        token = (
            access.first_token(service) or access.create_token(service, me(), "demo", "engineer", [SITE], 1)["token"]
        )
        _serve(service, host, port, token, with_worker=True)


@app.command()
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave the jobs to `followup worker`.")] = False,
) -> None:
    """Serve the pages and the API, and run the nightly jobs."""
    from followup.services.access import first_token

    with opened() as service:
        _serve(service, host, port, first_token(service), with_worker=not no_worker)


def _serve(service: "Service", host: str, port: int, token: str | None, *, with_worker: bool) -> None:
    import uvicorn

    from followup.scheduling.worker import working
    from followup.server.app import create_app
    from followup.server.logs import start_logging

    start_logging(service.settings.log_format)
    how = f"this token, which is shown only now:\n\n  {token}\n" if token else "a token from `followup token create`."
    say(f"\nOpen http://{host}:{port}/ and sign in with {how}")
    with working(service) if with_worker else nullcontext():
        try:
            uvicorn.run(create_app(service), host=host, port=port, log_config=None, server_header=False)
        except SystemExit:  # it could not listen, and has said why
            raise typer.Exit(1) from None


@app.command()
def worker() -> None:
    """Run the nightly jobs alone."""
    import logging

    from followup.scheduling.worker import working
    from followup.server.logs import start_logging

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with opened() as service:
        start_logging(service.settings.log_format)
        with working(service) as jobs:
            logging.getLogger(__name__).info(
                "Running %s; nights begin at %s UTC", ", ".join(jobs), service.settings.nightly_at
            )
            while not stop.wait(1):
                pass


@tokens.command("create")
def create_token(
    name: Annotated[str, typer.Argument(help="Who will use it: the audit trail shows this name.")],
    role: Annotated[Literal["viewer", "operator", "engineer", "admin"], typer.Option()],
    site: Annotated[list[str] | None, typer.Option(help="Limit it to this site. Repeatable.")] = None,
    expires_in_days: Annotated[float | None, typer.Option(min=0, max=36_500)] = None,
) -> None:
    """Print a new token. Only its hash is stored."""
    from followup.services import access

    with opened() as service:
        say(access.create_token(service, me(), name, role, site or (), expires_in_days)["token"])


@tokens.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List the tokens."""
    from followup.cli.tables import print_table
    from followup.services import access

    with opened() as service:
        items = access.list_tokens(service, me()).items
    print_json(items) if as_json else print_table("tokens", items)


@tokens.command("revoke")
def revoke_token(id_or_name: str) -> None:
    """Revoke a token, or all of one name."""
    from followup.services import access

    with opened() as service:
        access.revoke_token(service, me(), id_or_name)
    say("Revoked.")


@app.command()
def backup(file: Path) -> None:
    """Write everything to one file, while the service runs."""
    from followup.services import backup as backups

    with opened() as service:
        say(f"Wrote {backups.backup(service, file):,} rows to {file}.")


@app.command()
def restore(file: Path) -> None:
    """Load a backup into an empty database, SQLite or PostgreSQL."""
    from followup.services import backup as backups

    with opened() as service:
        say(f"Restored {backups.restore(service, file):,} rows to {service.database.name}.")
