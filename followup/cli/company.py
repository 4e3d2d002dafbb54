"""Commands on what the sites tell one another."""

from typing import Annotated

import typer

from followup.cli.common import Reason, Site, app, me, opened, say

Model = Annotated[str, typer.Argument(help="A manufacturer and model, in one text.")]


@app.command("join-models")
def join_models(
    first: Model,
    second: Model,
    reason: Reason,
    apart: Annotated[bool, typer.Option("--apart", help="Say that they are different models.")] = False,
) -> None:
    """Say, for all sites, that two spellings mean one model."""
    from followup.services.company import models

    with opened() as service:
        models.decide_on_models(service, me(), first, second, same=not apart, reason=reason)
    say(f"They are {'kept apart' if apart else 'joined'}, from each site's next run.")


@app.command()
def share(
    site: Site = "main", off: Annotated[bool, typer.Option("--off", help="Neither warn nor be warned.")] = False
) -> None:
    """Let a site's failures warn the other sites, and theirs it."""
    from followup.services.operations import sites

    with opened() as service:
        sites.change_site(service, me(), site, share_evidence=not off)
    say(f"The site '{site}' {'no longer shares' if off else 'shares'} its evidence, from each site's next run.")
