"""Narrows a report to the dossier of a SIF or a group, or to the review of a period."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from followup.assessment.results.inabilities import STILL_OPEN, Down, Inability, inabilities
from followup.errors import NotFound, Refused
from followup.plant.names import key
from followup.plant.registers.as_rows import TableRow
from followup.plant.registers.design import SifDesign
from followup.plant.results.change_records import ChangeRecord
from followup.plant.results.flags import Flag
from followup.services.context import Service
from followup.services.results.reporting.report_data import ReportData
from followup.services.results.site.events import list_events
from followup.services.results.site.failures import Failure, list_failures
from followup.services.results.site.registers import register_rows
from followup.store.engine.sql import EVERYTHING
from followup.store.records.events import Event
from followup.store.records.failures import Selection
from followup.store.results import change_records
from followup.store.results.decisions import Decision


@dataclass(frozen=True)
class Scope:
    sif: str | None = None
    group: str | None = None
    first: date | None = None
    last: date | None = None

    def __post_init__(self) -> None:
        if self.sif and self.group:
            raise Refused("A dossier is of a SIF or of a group. Name one of them.")
        if bool(self.first) != bool(self.last) or (self.first and self.last and self.first > self.last):
            raise Refused("Give both the first and the last day of the period, in that order.")

    def __bool__(self) -> bool:
        return bool(self.sif or self.group or self.first)

    @property
    def title(self) -> str:
        period = f"{self.first} to {self.last}" if self.first else ""
        subject = self.sif or self.group
        return f"Dossier of {subject}{', ' * bool(period)}{period}" if subject else f"Review of {period}"

    def includes(self, first: str, last: str | None = None) -> bool:
        """Whether some of these days lie in its period."""
        return not self.first or (first[:10] <= str(self.last) and (last or first)[:10] >= str(self.first))


@dataclass
class Scoped:
    """What a dossier or a review has besides the parts of a report."""

    title: str
    is_a_dossier: bool
    demands: list[Event]
    bypasses: list[Event]
    tests: list[Event]  # a review has only the failed ones
    inabilities: list[Inability]
    in_review: int
    changes: list[ChangeRecord]
    tags: list[TableRow] = field(default_factory=list)


def narrowed(service: Service, data: ReportData, scope: Scope) -> tuple[ReportData, Scoped]:
    """A SIF's dossier has the records of its whole groups, since its figures rest on them."""
    site, run = data.run["site"], data.run["id"]
    register = register_rows(service, site, "equipment")
    data, tags = _of_the_subject(data, scope, register)
    sifs, groups = {sif.sif for sif in data.sifs}, {group.group for group in data.groups}
    events = {
        kind: list_events(service, site, kind, EVERYTHING, run_id=run).items[::-1]
        for kind in ("tests", "demands", "bypasses")
    }
    failures = list_failures(service, site, Selection(counting=True), run_id=run).items
    if removed := [n for group in data.groups for cause in group.removed_causes for n in cause.failure_ids]:
        failures += list_failures(service, site, Selection(ids=removed), run_id=run).items  # they did happen
    unable = [*_inabilities(service, data, failures, events)]
    with service.reading(site) as (tx, stored):
        records = change_records.list_records(tx, stored.id, "all", EVERYTHING).items[::-1]

    def is_about_it(item: Flag | Decision) -> bool:
        subjects = {"site": {item.subject}, "group": groups, "sif": sifs, "tag": tags}[item.subject_type]
        return item.subject in subjects or any(not tags.isdisjoint(change.tags) for change in item.changes)

    is_a_dossier = bool(scope.sif or scope.group)
    tests = (each for each in events["tests"] if each["subject"] in tags and scope.includes(each["at"]))
    data = replace(
        data,
        flags=list(filter(is_about_it, data.flags)),
        decisions=[each for each in data.decisions if is_about_it(each) and scope.includes(each.made_at)],
        failures=[each for each in data.failures if each["group"] in groups and scope.includes(each["detected_at"])],
        taken_out=[each for each in data.taken_out if each["group"] in groups and scope.includes(each["detected_at"])],
        deferrals=[
            each
            for each in data.deferrals
            if not tags.isdisjoint(each.tags) and scope.includes(each.made_at, each.until)
        ],
        scorecard=[
            each
            for each in data.scorecard
            if not is_a_dossier and scope.includes(f"{each.year}-01-01", f"{each.year}-12-31")
        ],
        models=[each for each in data.models if not groups.isdisjoint(each.groups)],
    )
    return data, Scoped(
        title=scope.title,
        is_a_dossier=is_a_dossier,
        demands=[
            each
            for each in events["demands"]
            if (each["subject"] in sifs or not is_a_dossier) and scope.includes(each["at"])
        ],
        bypasses=[
            each
            for each in events["bypasses"]
            if each["subject"] in tags and scope.includes(each["at"], each["ended_at"] or "9999")
        ],
        tests=[each for each in tests if is_a_dossier or each["result"] == "fail"],
        inabilities=sorted(
            (each for each in unable if scope.includes(each.on, each.until)), key=lambda each: (each.on, each.sif)
        ),
        in_review=sum(each["failure_class"] == "review" for each in data.failures),
        changes=[
            r
            for r in records
            if scope.includes(r.made_at) and (not is_a_dossier or any(not tags.isdisjoint(c.tags) for c in r.changes))
        ],
        tags=[row for row in register if is_a_dossier and row["tag"] in tags],
    )


def _of_the_subject(data: ReportData, scope: Scope, register: list[TableRow]) -> tuple[ReportData, set[str]]:
    """With its groups and SIFs only, and the names of its tags."""
    sifs, groups, tags = data.sifs, data.groups, {str(row["tag"]) for row in register}
    if scope.sif:
        sifs = [sif for sif in sifs if key(sif.sif) == key(scope.sif)]
        groups = [group for group in groups if any(each.group == group.group for sif in sifs for each in sif.tags)]
        tags = {each.tag for sif in sifs for each in sif.tags}
    elif scope.group:
        groups = [group for group in groups if key(group.group) == key(scope.group)]
        sifs = [sif for sif in sifs if any(key(each.group) == key(scope.group) for each in sif.tags)]
        tags = {str(row["tag"]) for row in register if key(str(row["group"])) == key(scope.group)}
    if (name := scope.sif or scope.group) and not groups:
        raise NotFound(
            f"Run {data.run['id']} has no {'SIF' if scope.sif else 'group'} '{name}'. Check the name, or recalculate."
        )
    return replace(data, sifs=sifs, groups=groups), tags


def _inabilities(
    service: Service, data: ReportData, failures: list[Failure], events: dict[str, list[Event]]
) -> Iterator[Inability]:
    dangerous = [each for each in failures if each["failure_class"] in ("DU", "DD", "NA")]
    passes, repairs = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for test in (each for each in events["tests"] if each["result"] == "pass" and each["kind"] == "full"):
        passes[test["subject"]].append(test["at"])
    for failure in (each for each in dangerous if each["restored_at"] or each["status"] == "closed"):
        repairs[failure["tag"]].append(failure["restored_at"] or failure["detected_at"])

    def end_of_failure(failure: Failure) -> str | None:
        if failure["restored_at"] or failure["status"] in (None, "closed", "cancelled"):
            return failure["restored_at"]
        return min((at for at in passes[failure["tag"]] if at > failure["detected_at"]), default=STILL_OPEN)

    def end_of_test(test: Event) -> str | None:
        """Unknown where a pass or a repair has followed, since it was probably mended long before."""
        signs = (*passes[test["subject"]], *repairs[test["subject"]])
        return None if any(at[:10] >= test["at"][:10] for at in signs) else STILL_OPEN

    failed_tests = (each for each in events["tests"] if each["result"] == "fail")
    downs = [
        *(Down(f["tag"], "failure", f["record_id"], f["detected_at"], end_of_failure(f)) for f in dangerous),
        *(Down(e["subject"], "failed test", e["record_id"], e["at"], end_of_test(e)) for e in failed_tests),
        *(Down(e["subject"], "bypass", e["record_id"], e["at"], e["ended_at"]) for e in events["bypasses"]),
    ]
    yield from inabilities(
        (SifDesign(**sif.design) for sif in data.sifs), downs, service.policy.watch.match_window_days
    )
    names = {sif.sif for sif in data.sifs}
    failed = (each for each in events["demands"] if each["result"] == "fail" and each["subject"] in names)
    yield from (Inability(each["subject"], each["at"][:10], (), each["record_id"]) for each in failed)
