"""Notices that the policy or the program has changed, and classes a site's records again."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import followup
from followup.errors import Refused
from followup.plant.policy import Policy
from followup.plant.registers.documents import GroupDocument, SifDocument
from followup.services.classing.news import noting_news
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.rereading import complete_older_imports
from followup.services.context import Change, Progress, silently
from followup.store.design import registers
from followup.store.operations import sites


def _program_digest() -> str:
    hashed = hashlib.sha256(followup.__version__.encode())
    for source in sorted(Path(followup.__file__).parent.rglob("*.py"), key=Path.as_posix):
        hashed.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return hashed.hexdigest()


_PROGRAM = _program_digest()  # taken at once, since an upgrade may replace the files under a running process


def rules_digest(policy: Policy) -> str:
    """A digest of all that the classes could depend on. Each site keeps the one by which its records were classed.

    It is of the whole policy and the whole program, so that no new key and no changed rule can be left out of it.
    """
    return hashlib.sha256((_PROGRAM + policy.model_dump_json()).encode()).hexdigest()


def follow_policy(change: Change, progress: Progress = silently) -> None:
    """Class every record again, if the rules have changed since the site's records were classed."""
    tx, site, policy = change.tx, change.site, change.service.policy
    if site.rules != (digest := rules_digest(policy)):
        check_policy_fits(policy, registers.groups(tx, site.id).values(), registers.sifs(tx, site.id).values())
        with noting_news(change):
            complete_older_imports(change, progress)
            Reclassifier(change, "policy").redo_all()
        sites.update_site(tx, site.id, rules=digest)
        if site.rules:
            change.audit("reclassify", "site", "The policy or the program changed.")


def check_policy_fits(policy: Policy, groups: Iterable[GroupDocument], sifs: Iterable[SifDocument]) -> None:
    """Refuse a policy that lacks an equipment class or a table of factors which the registers use."""
    absent = {group["equipment_class"] for group in groups} - set(policy.classification.classes)
    absent |= {sif["ccf_factors"] for sif in sifs if "ccf_factors" in sif} - set(policy.ccf_names)
    if absent:
        raise Refused(
            f"The register uses {', '.join(sorted(absent))}, which the policy lacks. Set FOLLOWUP_POLICY to the "
            "file that defines it."
        )
