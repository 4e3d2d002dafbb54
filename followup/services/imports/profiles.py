"""The export profiles that a site can use, and those that it keeps in the database."""

import orjson

from followup.errors import NotFound, Refused
from followup.intake.columns.profiles import Profile
from followup.plant.names import MAX_NAME_LENGTH, key
from followup.plant.wording import listed
from followup.services.classing.site_profiles import profiles_for
from followup.services.context import Caller, Change, Service, checked_reason
from followup.store.engine.sql import dumps
from followup.store.operations import sites
from followup.store.uploads import profiles


def known_profiles(service: Service, site_name: str) -> list[Profile]:
    with service.database.reading() as tx:
        site = sites.find_site(tx, site_name)
        return profiles_for(tx, site.id if site else None, service.settings.profiles)


def named_profile(service: Service, site_name: str, name: str) -> Profile:
    known = known_profiles(service, site_name)
    if not (profile := next((profile for profile in known if key(profile.name) == key(name)), None)):
        raise Refused(f"There is no profile '{name}'. Use one of {', '.join(profile.name for profile in known)}.")
    return profile


def save_profile(service: Service, site: str, caller: Caller, profile: Profile, reason: str) -> None:
    with service.changing(site, caller, create=True) as change:
        keep_profile(change, profile, reason)


def keep_profile(change: Change, profile: Profile, reason: str) -> None:
    if not 0 < len(profile.name) <= MAX_NAME_LENGTH:
        raise Refused(f"A profile's name has 1 to {MAX_NAME_LENGTH} characters.")
    document = profile.check(change.service.policy).model_dump(exclude_defaults=True)
    before = orjson.loads(profiles.site_profiles(change.tx, change.site.id).get(profile.name, "null"))
    profiles.save_profile(change.tx, change.site.id, profile.name, dumps(document))
    change.audit("save_profile", f"profile {profile.name}", checked_reason(reason), before=before, after=document)


def own_profiles(service: Service, site_name: str) -> list[Profile]:
    """Those that the site keeps in the database."""
    with service.database.reading() as tx:
        site = sites.find_site(tx, site_name)
        return list(map(Profile.model_validate_json, profiles.site_profiles(tx, site.id).values())) if site else []


def remove_profile(service: Service, site: str, caller: Caller, name: str, reason: str) -> None:
    """What was read by it stays as it is."""
    with service.changing(site, caller) as change:
        change.trail.is_about(f"profile {name}")
        names = list(profiles.site_profiles(change.tx, change.site.id))
        if not (
            fitting := [each for each in names if each == name] or [each for each in names if key(each) == key(name)]
        ):
            raise NotFound(f"The site has no profile '{name}' of its own. It has {listed(names, 20) or 'none'}.")
        drop_profile(change, fitting[0], checked_reason(reason))


def drop_profile(change: Change, name: str, reason: str) -> None:
    before = orjson.loads(profiles.site_profiles(change.tx, change.site.id)[name])
    profiles.remove_profile(change.tx, change.site.id, name)
    change.audit("remove_profile", f"profile {name}", reason, before=before)
