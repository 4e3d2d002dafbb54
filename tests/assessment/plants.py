"""Snapshots written out by hand."""

import math
from dataclasses import replace

from followup.assessment.assess import assess, judge_of
from followup.assessment.plan.due_list import due_list
from followup.plant.coverage.covers import Cover
from followup.plant.coverage.periods import Periods, day_of, iso
from followup.plant.policy import load_policy
from followup.plant.registers.design import SifDesign, read_group, read_tag
from followup.plant.results.due_tests import Deferral
from followup.plant.snapshot import FailedDemand, ObservedEvent, ObservedFailure, Snapshot

POLICY = load_policy()
FIRST, LAST = "2014-01-01", "2023-12-31"


class Plant:
    """Ten stated years of failure records, unless `covers` says otherwise.

    Only with `silent` are its records searched for silences.
    """

    def __init__(self, covers=((FIRST, LAST),), as_of=LAST, stated=True, policy=POLICY, silent=False):
        self.silent = silent
        self.snapshot = Snapshot("main", day_of(as_of), policy, {}, {})
        for span in covers:
            self.cover("failures", *span, stated=stated)

    def cover(self, kind, first=FIRST, last=LAST, stated=True, groups=(), **more):
        covers = self.snapshot.covers
        covers.append(Cover(len(covers) + 1, kind, Periods.from_dates([(first, last)]), stated, groups, **more))
        return self

    def group(self, name="V", tags=20, **design):
        usual = {"equipment_class": "shutdown_valve", "lambda_du": 2e-6, "beta": 0.1, "test_interval_months": 12}
        self.snapshot.groups[name] = read_group({"group": name} | usual | design, POLICY)
        return self.tags(*(f"{name}{n}" for n in range(tags)), group=name)

    def tags(self, *names, group="V", **columns):
        months = self.snapshot.groups[group].test_interval_months
        self.snapshot.tags |= {name: read_tag({"tag": name, "group": group} | columns, months) for name in names}
        return self

    def sif(self, name, *subsystems, sil=1, **columns):
        """A subsystem is its M and then its channels' tags."""
        documents = [
            {"name": f"S{n}", "voting": f"{m}oo{len(tags)}", "channels": [[{"tag": tag}] for tag in tags]}
            for n, (m, *tags) in enumerate(subsystems)
        ]
        self.snapshot.sifs.append(SifDesign(name, sil, documents, **columns))
        return self

    def fail(self, tag, at, failure_class="DU", mode="FTC", restored=None, status=None, ccf_id=None):
        number, doubtful = len(self.snapshot.failures) + 1, int(failure_class == "review")
        failure = ObservedFailure(
            id=number,
            record_id=f"R{number}",
            tag=tag,
            group=self.snapshot.tags[tag].group,
            detected_at=at,
            restored_at=restored,
            failure_mode=mode,
            status=status,
            cause=None,
            ccf_id=ccf_id,
            failure_class=failure_class,
            queued=doubtful,
            awaiting=doubtful,
        )
        self.snapshot.failures.append(failure)
        return self

    def fail_evenly(self, count, group="V", **more):
        tags = [tag.tag for tag in self.snapshot.tags.values() if tag.group == group]
        for n in range(count):
            self.fail(tags[n % len(tags)], iso(day_of(FIRST) + round((n + 0.4) / count * 3650)), **more)
        return self

    def event(self, kind, subject, at, ended=None, result="pass", variant="full", **more):
        events = getattr(self.snapshot, kind)
        events.append(ObservedEvent(f"E{len(events)}", subject, at, ended, result, variant, **more))
        return self

    def test_all(self, at, but=(), variant="full"):
        for tag in self.snapshot.tags.keys() - but:
            self.event("tests", tag, at, variant=variant)
        return self

    def fail_demand(self, sif, at):
        self.snapshot.failed_demands.append(FailedDemand("D1", sif, at, []))
        return self

    def note(self, tag, at):
        """A record that is neither counted nor queued."""
        self.snapshot.record_days.setdefault(tag, []).append(day_of(at))
        return self

    def defer(self, until, *tags):
        """Gives the verdict, and keeps the deferral if that is a yes."""
        judge = self.judge()
        verdict = judge.verdict([self.snapshot.tags[tag] for tag in tags], day_of(until))
        if verdict.granted:
            last_tests = {tag: iso(judge.tests.last_tests[tag]) for tag in verdict.tags}
            self.snapshot.deferrals.append(Deferral(len(self.snapshot.deferrals) + 1, until, last_tests, LAST))
        return verdict

    def judge(self):
        return judge_of(self._finished())

    def due(self):
        return {test["tag"]: test for test in due_list(self.judge())}

    def assess(self):
        return assess(self._finished())

    def _finished(self):
        snapshot = self.snapshot
        days = {tag: list(each) for tag, each in snapshot.record_days.items()}
        for failure in snapshot.failures:
            days.setdefault(failure.tag, []).append(day_of(failure.detected_at))
        never = {} if self.silent else {"chance": 0, "group_expected_failures": math.inf}
        policy = snapshot.policy.model_copy(update={"doubts": snapshot.policy.doubts.model_copy(update=never)})
        return replace(snapshot, record_days=days, policy=policy)

    def result(self, name="V"):
        return next(group for group in self.assess().groups if group.group == name)

    def flags(self, kind):
        return [finding for finding in self.assess().findings if finding.kind == kind]

    def steps(self, kind):
        return [(c.current_months, c.proposed_months, len(c.tags)) for f in self.flags(kind) for c in f.changes]
