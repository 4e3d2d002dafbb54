"""The export profiles by which a site's files are read."""

from pathlib import Path

from followup.intake.columns.profiles import Profile, installed_profiles
from followup.store.engine.database import Transaction
from followup.store.uploads import profiles


def profiles_for(tx: Transaction, site_id: int | None, folder: Path | None) -> list[Profile]:
    """The site's own come first, so that they win where several recognise a file. A new site has none."""
    saved = {} if site_id is None else profiles.site_profiles(tx, site_id)
    return [*map(Profile.model_validate_json, saved.values()), *installed_profiles(folder)]
