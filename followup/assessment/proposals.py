"""Puts the plan to people: one finding for each proposal, and an outlook for each cohort."""

from collections import defaultdict
from collections.abc import Iterator

from followup.assessment.cohorts import Cohort
from followup.assessment.plan import Plan
from followup.assessment.sif_models import Months
from followup.assessment.standing import Standing
from followup.plant import results
from followup.plant.flags import Change, Finding
from followup.plant.registers import Document, SifDesign
from followup.plant.wording import counted, figure, listed, plain

BLOCKER_WORDS: dict[results.Blocker, str] = {
    "short_history": "the stated periods are too short",
    "recently_extended": "the last extension has not run for a whole interval",
    "stale_data": "the data is stale",
    "rejected_rows": "rejected rows are unsettled",
    "test_overdue": "tests are overdue",
    "beta_above_design": "β is above design",
    "possible_ccf": "a possible common cause is unsettled",
    "rising_trend": "the rate is rising",
    "past_useful_life": "tags are past their useful life",
    "unmatched_tags": "records of unregistered tags or SIFs may belong to it",
}


def evidence_of(standing: Standing, group: str) -> Document:
    evidence, rates = standing.evidence[group], standing.estimates[group]
    return {
        "du_failures": len(evidence.du),
        "awaiting_review": len(evidence.awaiting),
        "expected_failures": rates.expected,
        "exposure_hours": evidence.hours,
        "lambda_design": rates.design,
        "lambda_operational": rates.operational,
        "failure_ids": evidence.du_ids,
    }


class Proposals:
    def __init__(self, standing: Standing, plan: Plan) -> None:
        self.standing, self.plan, self.tags = standing, plan, standing.snapshot.tags
        self.cohorts: dict[str, list[Cohort]] = defaultdict(list)
        for cohort in plan.cohorts:
            self.cohorts[cohort.group].append(cohort)

    def findings(self) -> Iterator[Finding]:
        for group, cohorts in self.cohorts.items():
            taken = self.plan.restored.months
            if shorter := {t: c.shorter for c in cohorts if c.shorter for t in c.to_shorten if t not in taken}:
                yield self._shorten_group(group, shorter)
            if longer := {t.tag: c.longer for c in cohorts if c.longer for t in c.tags if t.tag in self.plan.extended}:
                yield self._extend(group, longer)
        for_sif: dict[str, dict[str, float]] = defaultdict(dict)
        for tag, months in self.plan.restored.months.items():
            for_sif[self.plan.restored.needed_by[tag]][tag] = months
        yield from (
            self._shorten_for(sif, for_sif[sif.sif]) for sif in self.standing.snapshot.sifs if sif.sif in for_sif
        )

    def shortenings_in(self, sifs: list[SifDesign]) -> list[Document]:
        """The proposals that shorten a tag of these SIFs."""
        tags = [tag for sif in sifs for tag in sif.structure.tags]
        subjects = {("group", self.tags[tag].group) for tag in tags if tag in self.plan.shortened}
        subjects |= {("sif", self.plan.restored.needed_by[tag]) for tag in tags if tag in self.plan.restored.months}
        return [{"kind": "shorten_interval", "subject_type": kind, "subject": name} for kind, name in sorted(subjects)]

    def _changes(self, months: Months) -> list[Change]:
        tags: dict[tuple[str, float, float], list[str]] = defaultdict(list)
        for name, proposed in months.items():
            tags[self.tags[name].group, self.tags[name].current_months, proposed].append(name)
        return [
            Change(group=group, tags=sorted(names), current_months=current, proposed_months=proposed)
            for (group, current, proposed), names in sorted(tags.items())
        ]

    def _effects(self, months: Months, outcomes: dict[str, tuple[float, results.SifStatus]]) -> Document:
        touched = sorted(self.standing.touched(months), key=lambda sif: sif.sif)
        return {
            "tests_a_year": round(sum(12 / new - 12 / self.tags[tag].current_months for tag, new in months.items()), 6),
            "sifs": [
                {
                    "sif": sif.sif,
                    "measure": sif.measure,
                    "target": sif.target,
                    "before": self.standing.value(sif),
                    "after": outcomes[sif.sif][0],
                    "status_after": outcomes[sif.sif][1],
                }
                for sif in touched
            ],
        }

    def _memory(self, changes: list[Change]) -> Document:
        return {"du_failure_ids": {change.group: self.standing.evidence[change.group].du_ids for change in changes}}

    def _shorten_group(self, group: str, months: Months) -> Finding:
        rates, changes, evidence = (
            self.standing.estimates[group],
            self._changes(months),
            evidence_of(self.standing, group),
        )
        cohorts = [cohort for cohort in self.cohorts[group] if cohort.to_shorten]
        rejected = cohorts[0].rejected
        outcomes = self.plan.outcomes
        if rejected:
            outcomes = self.standing.outcomes(self.standing.touched(months), {**self.plan.months, **months})
        fitting = min(cohort.design_months for cohort in cohorts) * rates.design / rates.operational
        short = fitting * (1 + 1e-9) < min(change.proposed_months for change in changes)
        message = (
            f"{group} has {counted(rates.failures, 'DU failure')} where its design expects {plain(rates.expected)}: "
            f"test {_steps(changes)}{f' (only {plain(fitting)} months would fit the design)' if short else ''}. "
            "Find the cause too, since more testing alone is not the remedy."
        )
        evidence |= {"fitting_months": fitting} | self._effects(months, outcomes)
        return Finding(
            "shorten_interval", "group", group, "high", message, evidence, changes,
            records=evidence["failure_ids"], memory=self._memory(changes), rejected=rejected,
        )  # fmt: skip

    def _shorten_for(self, sif: SifDesign, months: Months) -> Finding:
        changes, value = self._changes(months), self.standing.value(sif)
        others = [
            other
            for other in self.shortenings_in([sif])
            if (other["subject_type"], other["subject"]) != ("sif", sif.sif)
        ]
        together = f", with the proposal for {listed([other['subject'] for other in others])}," if others else ""
        message = (
            f"Test {_steps(changes)} to bring the {sif.measure.upper()} of {sif.sif}{together} from {figure(value)} "
            f"to {figure(self.plan.outcomes[sif.sif][0])}, against a target of {figure(sif.target)}."
        )
        evidence = {"du_failures": self.standing.du_failures(sif), "together_with": others}
        return Finding(
            "shorten_interval", "sif", sif.sif, "high", message, evidence | self._effects(months, self.plan.outcomes),
            changes, count=self.standing.du_failures(sif), level=value, memory=self._memory(changes),
        )  # fmt: skip

    def _extend(self, group: str, months: Months) -> Finding:
        standing, changes = self.standing, self._changes(months)
        rates, source = standing.estimates[group], standing.evidence[group]
        waits_for = self.shortenings_in([sif for sif in standing.touched(months) if sif.sif in self.plan.leaning])
        left_out = {tag.tag: self.plan.left_out[tag.tag] for tag in source.in_service if tag.tag in self.plan.left_out}
        verified = _testing_verified(standing, group, max(change.current_months for change in changes))
        cautions = [
            f"it waits for the shorter interval proposed for {listed([o['subject'] for o in waits_for])}"
            * bool(waits_for),
            f"{listed(list(left_out))} must stay, for the sake of {listed(sorted(set(left_out.values())))}"
            * bool(left_out),
            "the testing is unverified, since test records do not cover the last interval" * (not verified),
        ]
        caution = "; ".join(filter(None, cautions))
        message = (
            f"{group} has {counted(rates.failures, 'DU failure')} where its design expects {plain(rates.expected)}: "
            f"you may test {_steps(changes)}." + (f" Note that {caution}." if caution else "")
        )
        evidence = evidence_of(standing, group) | {
            "credited_hours": source.credited_hours,
            "lambda_credited_upper_90": rates.extension_bound if source.credited_hours else None,
            "lambda_operational_70": rates.operational_70,
            "testing_verified": verified,
            "waits_for": waits_for,
            "left_out": left_out,
        }
        evidence |= self._effects(months, self.plan.outcomes)
        return Finding(
            "extend_interval", "group", group, "low", message, evidence, changes,
            records=source.du_ids, count=len(source.awaiting),
        )  # fmt: skip

    def outlooks(self, group: str) -> list[results.Cohort]:
        found = []
        for cohort in self.cohorts[group]:
            proposed, outlook = self._outlook(cohort)
            found.append(
                results.Cohort(
                    design_months=cohort.design_months,
                    current_months=cohort.current_months,
                    tags=len(cohort.tags),
                    proposed_months=proposed,
                    blockers=cohort.blockers,
                    failure_free_months_needed=cohort.quiet_months_needed,
                    outlook=outlook,
                )
            )
        return found

    def _outlook(self, cohort: Cohort) -> tuple[float | None, str]:
        blocks = listed([BLOCKER_WORDS[blocker] for blocker in cohort.blockers], 9)
        if cohort.over_budget:
            if cohort.to_shorten and not cohort.rejected:
                return cohort.shorter, f"Shorten to {counted(cohort.shorter or 0, 'month')}."
            if not cohort.shorter:
                return None, "The rate is too high for its interval, and no shorter step exists: find the cause."
            return None, "The rate is still too high for its interval; the last decision stands until there is news."
        if not cohort.reachable:
            return None, "No longer step is within reach or allowed."
        if cohort.longer and cohort.blockers:
            return None, f"The rate would allow {cohort.longer:g} months, but {blocks}."
        if cohort.longer:
            if any(tag.tag in self.plan.extended for tag in cohort.tags):
                return cohort.longer, f"May be extended to {cohort.longer:g} months."
            sifs = sorted({self.plan.left_out[tag.tag] for tag in cohort.tags})
            return None, f"The rate would allow {cohort.longer:g} months, but {listed(sifs)} would not meet the target."
        needed = cohort.quiet_months_needed
        wait = (
            f"{counted(needed, 'more failure-free month')} would"
            if needed
            else "No foreseeable run of quiet months would"
        )
        return None, f"{wait} justify {cohort.reachable[0]:g} months." + (f" Besides, {blocks}." if blocks else "")


def _testing_verified(standing: Standing, group: str, months: float) -> bool:
    """Whether stated test records cover an interval's worth of the last two intervals of the evidence."""
    days, end = round(months * 365 / 12), standing.evidence[group].covered.last
    return standing.snapshot.periods("tests", group, stated_only=True).within(end - 2 * days, end).days >= days


def _steps(changes: list[Change]) -> str:
    def step(change: Change) -> str:
        tags = listed(change.tags) if len(change.tags) <= 3 else counted(len(change.tags), "tag")
        every = "month" if change.proposed_months == 1 else f"{change.proposed_months:g} months"
        return f"{tags} every {every} instead of {change.current_months:.3g}"

    return listed([step(change) for change in changes])
