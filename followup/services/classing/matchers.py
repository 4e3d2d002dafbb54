"""What a site's records are matched against and classed by."""

from sys import intern

from followup.plant.classing.classifier import Classifier
from followup.plant.matching.matcher import Match, Matcher
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers.design import read_group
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
    return Matcher((Match(sif_key, sif["sif"]) for sif_key, sif in registers.sifs(tx, site_id).items()), {})


def classifier_of(tx: Transaction, site_id: int, policy: Policy) -> Classifier:
    groups = {group["group"]: read_group(group, policy) for group in registers.groups(tx, site_id).values()}
    return Classifier(groups, reviews.spellings(tx, site_id), policy)
