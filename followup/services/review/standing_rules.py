"""Trying, saving and withdrawing standing rules."""

from collections.abc import Sequence

from typing_extensions import TypedDict

from followup.errors import Conflict, NotFound, Refused
from followup.plant.classing.standing_rules import RuleBook, RuleClass, StandingRule
from followup.plant.wording import listed
from followup.services.classing.matchers import classifier_of
from followup.services.classing.policy_changes import follow_policy
from followup.services.classing.reclassifier import Reclassifier
from followup.services.context import Caller, Change, Service, checked_reason, in_bulk, now
from followup.services.imports.periods import registered_groups
from followup.services.results.site.failures import Failure, find_failures, select_failures
from followup.services.results.site.rules import Rule, shown_rules
from followup.store.design import registers
from followup.store.engine.sql import Window
from followup.store.records import failures
from followup.store.records.failures import Selection
from followup.store.review import rules

LONGEST_TEXT = 2000
_MOST_LISTED = Window(1000)


class RuleOutcome(TypedDict):
    """What a rule has classed, or would. Each list holds up to 1,000 failures.

    `left` counts the queued records that have its text, but that it must not take.
    """

    rule: Rule
    saved: bool
    classed_failures: list[Failure]
    left: int
    left_failures: list[Failure]


@in_bulk()
def add_rule(
    service: Service,
    site: str,
    caller: Caller,
    text: str,
    failure_class: RuleClass,
    groups: Sequence[str],
    reason: str,
    *,
    save: bool,
) -> RuleOutcome:
    """Without `groups`, it is for those that the site has now. Without `save`, nothing is stored, and its id is 0."""
    with service.changing(site, caller, keep=save) as change:
        follow_policy(change)
        tx, site_id = change.tx, change.site.id
        names = registered_groups(change, groups or list(registers.groups(tx, site_id)))
        rule = StandingRule(0, " ".join(text.split()), names, failure_class, caller.name, checked_reason(reason))
        _check(change, rule)
        rule = rules.add_rule(tx, site_id, rule, now=now(), version=change.version)
        book = RuleBook([rule], service.policy.phrases.likeness)
        fitting = [
            r.id for r in failures.review_texts(tx, site_id) if r.queued and book.fitting(r.description, r.group)
        ]
        _class_again(change, rule, fitting)
        change.audit("add_rule", f"rule {rule.id}", rule.reason, after=_for_the_audit_trail(rule))
        left = select_failures(tx, change.site, Selection(ids=fitting, queued=True), _MOST_LISTED)
        outcome = RuleOutcome(
            rule=shown_rules(tx, site_id)[-1],
            saved=save,
            classed_failures=select_failures(tx, change.site, Selection(rule=rule.id), _MOST_LISTED).items,
            left=left.total,
            left_failures=left.items,
        )
    if not save:
        outcome["rule"]["id"] = 0
        for failure in outcome["classed_failures"]:
            failure["reason"] = "The rule would class it."
    return outcome


def _check(change: Change, rule: StandingRule) -> None:
    tx, site_id, policy = change.tx, change.site.id, change.service.policy
    if len(rule.text) > LONGEST_TEXT or not any(map(str.isalpha, policy.phrases.likeness.wording(rule.text).words)):
        raise Refused(
            f"A rule's text needs words besides tags and numbers, and has at most {LONGEST_TEXT:,} characters."
        )
    modes_of = classifier_of(tx, site_id, policy).modes_of
    for told in policy.phrases.book.mentions(rule.text) if rule.failure_class != "DU" else ():
        if groups := [group for group in rule.groups if told.mode in modes_of(group).dangerous]:
            raise Refused(
                f"'{told.words}' describes {told.mode}, which is dangerous for {listed(groups)}. Only a rule for "
                "DU takes such records: review them, or leave those groups out."
            )
    book = RuleBook(rules.standing(tx, site_id), policy.phrases.likeness)
    for group in rule.groups:
        for other in book.fitting(rule.text, group):
            raise Conflict(
                f"Rule {other.id} classes '{other.text}' as {other.failure_class} in {group} already. Withdraw it, or "
                "leave that group out."
            )


def _class_again(change: Change, rule: StandingRule, failure_ids: Sequence[int]) -> None:
    """A record stays DU once it was, so a rule for DU bears on the records whose earlier rows fit it too."""
    reclassifier = Reclassifier(change, "review")
    if rule.failure_class == "DU":
        reclassifier.redo_all(["failures"])
    else:
        found = find_failures(change.tx, change.site, failure_ids).values()
        reclassifier.redo("failures", sorted({each.record_key for each in found if each.source == "failures"}))
        reclassifier.compare_records()
    change.data_changed = True


@in_bulk()
def withdraw_rule(service: Service, site: str, caller: Caller, rule_id: int, reason: str) -> Rule:
    """Its records go back to review. The answer's `records` says how many it had."""
    with service.changing(site, caller) as change:
        follow_policy(change)
        tx, site_id = change.tx, change.site.id
        change.trail.is_about(f"rule {rule_id}")
        if not (shown := next((each for each in shown_rules(tx, site_id) if each["id"] == rule_id), None)):
            raise NotFound(f"The site has no rule {rule_id}. List its rules to find the number.")
        if shown["withdrawn_at"]:
            raise Conflict(f"Rule {rule_id} is withdrawn already.")
        rule = next(each for each in rules.standing(tx, site_id) if each.id == rule_id)
        shown["withdrawn_at"] = moment = now()
        rules.withdraw(tx, rule_id, now=moment, version=change.version)
        book = RuleBook([rule], service.policy.phrases.likeness)
        _class_again(
            change, rule, [r.id for r in failures.review_texts(tx, site_id) if book.fitting(r.description, r.group)]
        )
        change.audit("withdraw_rule", f"rule {rule_id}", checked_reason(reason), before=_for_the_audit_trail(rule))
        return shown


def _for_the_audit_trail(rule: StandingRule) -> object:
    return {"text": rule.text, "failure_class": rule.failure_class, "groups": rule.groups}
