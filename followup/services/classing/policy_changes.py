"""Notices that the policy's classification tables have changed, and classes a site's records again."""

import hashlib
from collections.abc import Iterable

from followup.errors import Refused
from followup.plant.policy import Policy
from followup.plant.registers.documents import GroupDocument, SifDocument
from followup.services.classing.reclassifier import Reclassifier
from followup.services.classing.rereading import reread_older_imports
from followup.services.context import Change
from followup.store.design import registers
from followup.store.operations import sites


def rules_digest(policy: Policy) -> str:
    """A digest of all that the classes depend on. Each site keeps the one by which its records were classed."""
    deciding = policy.model_dump_json(
        include={"classification": True, "codes": True, "phrases": True, "watch": {"match_window_days"}}
    )
    return hashlib.sha256(deciding.encode()).hexdigest()


def follow_policy(change: Change) -> None:
    """Class every record again, if the rules have changed since the site's records were classed."""
    tx, site, policy = change.tx, change.site, change.service.policy
    if site.rules != (digest := rules_digest(policy)):
        check_policy_fits(policy, registers.groups(tx, site.id).values(), registers.sifs(tx, site.id).values())
        reclassifier = Reclassifier(change, "policy")
        reread_older_imports(reclassifier)
        reclassifier.redo_all()
        sites.update_site(tx, site.id, rules=digest)
        if site.rules:
            change.audit("reclassify", "site", "The rules or tables of classification changed.")


def check_policy_fits(policy: Policy, groups: Iterable[GroupDocument], sifs: Iterable[SifDocument]) -> None:
    """Refuse a policy that lacks an equipment class or a table of factors which the registers use."""
    absent = {group["equipment_class"] for group in groups} - set(policy.classification.classes)
    absent |= {sif["ccf_factors"] for sif in sifs if "ccf_factors" in sif} - set(policy.ccf_names)
    if absent:
        raise Refused(
            f"The register uses {', '.join(sorted(absent))}, which the policy lacks. Set FOLLOWUP_POLICY to the "
            "file that defines it."
        )
