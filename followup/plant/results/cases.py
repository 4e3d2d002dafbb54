"""A case is one cause, with the flags that follow from it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, cast

from pydantic import BaseModel

from followup.plant.results.flags import SEVERITIES, Flag, Severity

CaseState = Literal["open", "acknowledged", "decided", "resolved"]


class Case(BaseModel):
    """`evidence` is what its main flag says, and `sifs` are those that its flags name. It is open while any flag is.

    `id` is null in a run for an earlier date, and in one that was made before there were cases.
    """

    id: int | None
    revision: int = 0
    title: str
    severity: Severity
    state: CaseState
    evidence: str
    next_step: str
    sifs: list[str]
    sifs_that_miss: list[str]
    flag_ids: list[int]
    first_seen: str
    acknowledged_until: str | None = None
    owner: str | None = None
    action_due: str | None = None


class _Words(NamedTuple):
    title: str
    next_step: str


_UPLOAD_OR_REJECT = "Upload what is missing, or reject its flag if nothing is."
_DECIDE_ON_SHORTER = "Accept or reject the shorter test interval."
_FIND_THE_CAUSE = "Find the cause: more testing alone is not the remedy."

# By the kind of a flag, or the cause of one on the data. The first that a case has is its main flag.
_WORDS = {
    "failed_demand": _Words("{} failed a real demand", "Class the tag that failed."),
    "sif_impaired": _Words("{} is out of action", "Restore it, or put compensating measures in place."),
    "silent_stretch": _Words("A stretch of time has no records", _UPLOAD_OR_REJECT),
    "silent_area": _Words("An area has no records", _UPLOAD_OR_REJECT),
    "silent_group": _Words("A group has no records", _UPLOAD_OR_REJECT),
    "cut_off": _Words("An export may be cut off", _UPLOAD_OR_REJECT),
    "hole": _Words("There is a hole between two exports", _UPLOAD_OR_REJECT),
    "no_tag_matches": _Words("An export names no registered tag", "Check its column of tags, or withdraw it."),
    "wrong_period": _Words("An export lies outside its period", "Upload the right file, or state its real period."),
    "undated_tags": _Words("Tags have joined a group without a date", "Give their first day in service."),
    "rejected_rows": _Words("Rejected rows may hide a failure", "Upload them corrected, or dismiss them."),
    "provisional_period": _Words("An export's period is only guessed", "State the period that it covers."),
    "outside_covered_period": _Words("Records lie outside the covered days", "Correct them, or upload those days."),
    "outside_service_period": _Words("Records lie outside their tag's service", "Correct them, or the register."),
    "mixed_sites": _Words("A source mixes several Maximo sites", "Give it a siteid."),
    "retired_tags": _Words("SIFs count on tags that are out of service", "Import their present structure."),
    "part_removed": _Words("An upload removed a part of a SIF", "Upload the whole SIF, or confirm the removal."),
    "design_report": _Words("The register differs from the design report", "Check the tags, votes and rates."),
    "upgrade": _Words("More came to light in the stored uploads", "Review the records, and check past decisions."),
    "data_quality": _Words("Records name equipment that is not registered", "Say which tag or SIF each name means."),
    "stale_data": _Words("The failure records are out of date", "Upload a recent export."),
    "review_backlog": _Words("Records await review", "Work through the review queue."),
    "test_overdue": _Words("Proof tests are late", "Do the tests, or upload their records."),
    "deferral_undermined": _Words("The deferral of {} no longer holds", "Test it, and withdraw the deferral."),
    "groups_together": _Words("The groups together fail more often than designed", "Look for a cause that they share."),
    "rate_above_design": _Words("{} fails more often than designed", _FIND_THE_CAUSE),
    "model_fails_elsewhere": _Words("A model in {} fails at the other sites", "Find out why it fails there."),
    "beta_above_design": _Words("{} has more common cause than designed", "Remove it, or separate the channels."),
    "rising_trend": _Words("{} fails ever more often", "Look for wear, or a change in service."),
    "possible_ccf": _Words("Failures of {} may have a common cause", "Link them, or reject the flag."),
    "repeat_offender": _Words("{} fails again and again", "Examine its installation and service."),
    "mttr_above_design": _Words("Repairs of {} take too long", "Speed them up, or correct the design value."),
    "mixed_population": _Words("The makes in {} differ", "Split the group."),
    "bypass_excessive": _Words("{} is bypassed too much", "Bypass less often, or for less long."),
    "demand_rate_above_design": _Words("{} is called on too often", "Find the cause, or reassess the function."),
    "sif_misses_target": _Words("{} misses its target", "Test it more often, or change its design."),
    "sif_at_risk": _Words("{} is close to its target", "Watch it, and consider testing it more often."),
    "shorten_interval": _Words("{} needs more tests", _FIND_THE_CAUSE),
    "fault_tolerance_short": _Words(
        "SIFs have too little fault tolerance", "Add a channel, or state the device's own."
    ),
    "degrading": _Words("{} is heading past its limit", "Service it, or test it sooner."),
    "past_useful_life": _Words("Tags of {} are past their useful life", "Overhaul or replace them."),
    "extend_interval": _Words("{} may be tested less often", "Accept or reject the longer test interval."),
    "optimistic_design_rate": _Words("The design rate of {} looks too good", "Check that it covers the whole device."),
}
_PLACES = {name: place for place, name in enumerate(_WORDS)}
_OF_A_RISE = _Words("Failures of {} endanger its SIFs", _FIND_THE_CAUSE)


def cases_of(flags: Iterable[Flag]) -> list[Case]:
    """Of flags with the worst first, and in that order."""
    together = defaultdict(list)
    for number, flag in enumerate(flags):
        if flag.kind != "question":
            together[flag.case_id or flag.case_key or number].append(flag)
    return list(map(case_of, together.values()))


def case_of(flags: Sequence[Flag]) -> Case:
    main = min(flags, key=lambda flag: (_follows_from_a_group(flag), _PLACES[_matter(flag)]))
    words, subject = _WORDS[_matter(main)], main.subject
    if _follows_from_a_group(main):
        words, subject = _OF_A_RISE, main.case_key.partition(" ")[2]
    next_step = words.next_step
    if any(flag.kind == "shorten_interval" and flag.changes and flag.state == "open" for flag in flags):
        is_the_whole_cure = main.kind in ("sif_misses_target", "sif_at_risk")
        next_step = _DECIDE_ON_SHORTER if is_the_whole_cure else f"{_DECIDE_ON_SHORTER} {next_step}"
    state = _state_of(flags)
    last_days = [flag.acknowledged_until for flag in flags if flag.acknowledged_until]
    return Case(
        id=main.case_id,
        title=words.title.format(subject),
        severity=min((flag.severity for flag in flags), key=SEVERITIES.index),
        state=state,
        evidence=main.message,
        next_step=next_step,
        sifs=sorted({sif for flag in flags for sif in _sifs_named_by(flag)}),
        sifs_that_miss=[flag.subject for flag in flags if flag.kind == "sif_misses_target"],
        flag_ids=[flag.id for flag in flags if flag.id],
        first_seen=min(flag.first_seen for flag in flags),
        acknowledged_until=min(last_days, default=None) if state == "acknowledged" else None,
    )


def _follows_from_a_group(flag: Flag) -> bool:
    return flag.subject_type == "sif" and flag.case_key.startswith("group ")


def _matter(flag: Flag) -> str:
    if flag.kind == "rate_above_design" and flag.subject_type == "site":
        return "groups_together"
    cause = flag.evidence.get("cause")
    return str(cause) if flag.kind == "data_quality" and cause in _WORDS else flag.kind


def _state_of(flags: Sequence[Flag]) -> CaseState:
    states = {flag.state for flag in flags}
    if "open" in states:
        return "open"
    if "acknowledged" in states:
        return "acknowledged"
    return "resolved" if states == {"resolved"} else "decided"


def _sifs_named_by(flag: Flag) -> Iterator[str]:
    facts = cast("dict[str, list[Any]]", flag.evidence)
    if flag.subject_type == "sif":
        yield flag.subject
    yield from (effect["sif"] for effect in facts.get("sifs", ()))
    for name in ("affected_sifs", "sifs_defeated", "sifs_weakened"):
        yield from facts.get(name, ())
