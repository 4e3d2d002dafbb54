"""Commands that run and look after the service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from followup.cli.common import AsJson, app, me, opened, print_json, say
from followup.cli.results import print_findings
from followup.scratch import write_whole

if TYPE_CHECKING:
    from followup.services.context import Service

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=1, max=65535)]
token_app = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True)
app.add_typer(token_app, name="token")

_OWN_DATA = """
To follow up a plant of your own:
  followup setup INDEX SIF-LIST EXPORT --covers 2021-01-01 2025-12-31
To see this plant in a browser: followup demo --serve"""


@app.command()
def demo(
    serve: Annotated[bool, typer.Option("--serve", help="Then serve the pages.")] = False,
    host: Host = "127.0.0.1",
    port: Port = 8000,
) -> None:
    """Load a made-up plant as site "demo", and print its findings."""
    from followup.demo.loading import DESCRIPTION, SITE, load_demo
    from followup.services.operations.tokens import create_token, first_token

    with opened() as service:
        say(DESCRIPTION)
        print_findings(service, load_demo(service, me()))
        if not serve:
            say(_OWN_DATA)
            return
        token = (
            first_token(service) or create_token(service, me(), "demo", "engineer", [SITE], expires_in_days=1)["token"]
        )
        _serve(service, host, port, token, with_worker=True)


@app.command()
def samples(folder: Annotated[Path, typer.Argument(help="A new folder.")] = Path("samples")) -> None:
    """Write the tutorial's made-up lists and exports."""
    from datetime import date

    from followup.demo.samples import sample_files

    folder.mkdir(parents=True)
    for file in sample_files(date.today()):
        write_whole(folder / file.name, file.content)
        say(f"Wrote {folder / file.name}")


@app.command()
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave the jobs to `followup worker`.")] = False,
) -> None:
    """Serve the pages and the API, and run the nightly jobs."""
    from followup.services.operations.tokens import first_token

    with opened() as service:
        _serve(service, host, port, first_token(service), with_worker=not no_worker)


def _serve(service: "Service", host: str, port: int, token: str | None, *, with_worker: bool) -> None:
    from followup.server import process

    how = f"this token, which is shown only now:\n\n  {token}\n" if token else "a token from `followup token create`."
    say(f"\nOpen http://{host}:{port}/ and sign in with {how}")
    if not process.serve(service, host, port, with_worker=with_worker):
        raise typer.Exit(1)


@app.command()
def worker() -> None:
    """Run the nightly jobs alone."""
    from followup.server import process

    with opened() as service:
        process.work(service)


@token_app.command("create")
def create_token(
    name: Annotated[str, typer.Argument(help="Who will use it: the audit trail shows this name.")],
    role: Annotated[Literal["viewer", "operator", "engineer", "admin"], typer.Option()],
    site: Annotated[list[str] | None, typer.Option(help="Limit it to this site. Repeatable.")] = None,
    expires_in_days: Annotated[float | None, typer.Option(min=0, max=36_500)] = None,
) -> None:
    """Print a new token. Only its hash is stored."""
    from followup.services.operations import tokens

    with opened() as service:
        say(tokens.create_token(service, me(), name, role, site or (), expires_in_days)["token"])


@token_app.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List the tokens."""
    from followup.cli.tables import print_table
    from followup.services.operations import tokens

    with opened() as service:
        items = tokens.list_tokens(service, me()).items
    print_json(items) if as_json else print_table("tokens", items)


@token_app.command("revoke")
def revoke_token(id_or_name: str) -> None:
    """Revoke a token, or all of one name."""
    from followup.services.operations import tokens

    with opened() as service:
        tokens.revoke_token(service, me(), id_or_name)
    say("Revoked.")


@app.command()
def backup(file: Path) -> None:
    """Write everything to one file, while the service runs."""
    from followup.services.operations import backup as backups
    from followup.settings import load_settings

    backups.check_it_exists(load_settings())
    with opened() as service:
        say(f"Wrote {backups.backup(service, file):,} rows to {file}.")


@app.command()
def restore(file: Path) -> None:
    """Load a backup into an empty database, SQLite or PostgreSQL."""
    from followup.services.operations import backup as backups

    with opened() as service:
        say(f"Restored {backups.restore(service, file):,} rows to {service.database.name}.")
