"""What a site's records are matched against and classed by."""

from sys import intern

from followup.plant.classing.classifier import Classifier
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers.design import read_group
from followup.plant.registers.documents import members_of
from followup.store.design import index_rows, registers
from followup.store.engine.database import Transaction
from followup.store.review import reviews


def tag_matcher(tx: Transaction, site_id: int) -> Matcher:
    confirmed = {text: key(tag) for (column, text), tag in reviews.spellings(tx, site_id).items() if column == "tag"}
    tags, with_more = [], []
    for tag_key, tag in registers.each_tag(tx, site_id):
        tags.append(Match(tag_key, tag["tag"], intern(tag["group"])))
        if "aliases" in tag or "earlier" in tag:
            with_more.append(tag)
    return Matcher(tags, confirmed, with_more, listed=index_rows.keys(tx, site_id))


def sif_matcher(tx: Transaction, site_id: int) -> Matcher:
    """A journal names a trip by its initiator, which is a tag of a SIF's first subsystem."""
    sifs, by_initiator = [], dict[str, list[Match]]()
    for sif_key, sif in registers.sifs(tx, site_id).items():
        sifs.append(match := Match(sif_key, sif["sif"]))
        for member in members_of(sif["subsystems"][:1]):
            by_initiator.setdefault(key(member.get("tag", "")), []).append(match)
    return Matcher(sifs, {}, parts=by_initiator)


def classifier_of(tx: Transaction, site_id: int, policy: Policy) -> Classifier:
    groups = {group["group"]: read_group(group, policy) for group in registers.groups(tx, site_id).values()}
    return Classifier(groups, reviews.spellings(tx, site_id), policy)
