"""Profiles that a site keeps in the database, made on the upload page or sent over the API."""

from followup.errors import Refused
from followup.intake.profiles import Profile
from followup.plant.names import MAX_NAME_LENGTH
from followup.services.context import Caller, Service, checked_reason
from followup.store import registers


def save_profile(service: Service, site: str, caller: Caller, profile: Profile, reason: str) -> None:
    if not 0 < len(profile.name) <= MAX_NAME_LENGTH:
        raise Refused(f"A profile's name has 1 to {MAX_NAME_LENGTH} characters.")
    document = profile.check(service.policy).model_dump(exclude_defaults=True)
    with service.changing(site, caller, create=True) as change:
        before = next((p for p in registers.profiles(change.tx, change.site.id) if p["name"] == profile.name), None)
        registers.save_profile(change.tx, change.site.id, document)
        change.audit("save_profile", f"profile {profile.name}", checked_reason(reason), before, document)
