"""The questions that are open, and those whose answer was that something is wrong."""

from collections.abc import Iterable, Mapping, Sequence

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.questions.matters import Matter, Point, matters
from followup.assessment.evidence.sif_models import SifModels
from followup.plant.registers.design import SifDesign
from followup.plant.results.flags import Finding
from followup.plant.results.questions import ANSWERS
from followup.plant.snapshot import Snapshot

_MOST_SHOWN = 200


class Question:
    """Some points of a matter."""

    def __init__(self, matter: Matter, points: Sequence[Point]) -> None:
        self.matter, self.points = matter, points
        self.text = matter.ask([point.in_short for point in points])
        self.groups: set[str] = set()
        for groups in {id(point.groups): point.groups for point in points}.values():  # many share the site's own
            self.groups.update(groups)
        self.sifs = {sif for point in points for sif in point.sifs}

    def finding(self, site: str, *, confirmed: bool = False) -> Finding:
        cause, shown = self.matter.cause, [point.seen for point in self.points[:_MOST_SHOWN] if point.seen]
        names = [point.name for point in self.points]
        return Finding(
            kind="question",
            subject_type="site",
            subject=site,
            severity="low",
            message=self.text,
            evidence={
                "cause": cause,
                "kind": self.matter.kind,
                "points": len(names),
                "seen": shown,
                "answers": ANSWERS[cause].in_words(),
                "affected_groups": sorted(self.groups),
                "affected_sifs": sorted(self.sifs),
                "failure_ids": [seen["failure_id"] for seen in shown if seen.get("failure_id")],
                **({"effects": effects(set(names))[:_MOST_SHOWN]} if (effects := self.matter.effects) else {}),
            },
            cause=f"{cause} {self.matter.kind}".strip(),
            records=names,
            memory={"asked": {cause: names}},
            confirmed=confirmed,
        )


class Touching:
    """Tells which of some questions touch what. A SIF rests on the groups of its tags, and a tag on its SIFs."""

    def __init__(self, snapshot: Snapshot, questions: Sequence[Question]) -> None:
        self.snapshot, self.questions = snapshot, questions

    def of_group(self, group: str) -> list[Question]:
        return [each for each in self.questions if group in each.groups]

    def of_sif(self, sif: SifDesign) -> list[Question]:
        return self._of(sif.structure.tags, [sif.sif])

    def of_tags(self, tags: Iterable[str]) -> list[Question]:
        if not self.questions:
            return []
        sifs = self.snapshot.sifs_with(tags := list(tags))
        return self._of([*tags, *(tag for sif in sifs for tag in sif.structure.tags)], [sif.sif for sif in sifs])

    def _of(self, tags: Iterable[str], sifs: Sequence[str]) -> list[Question]:
        groups = {self.snapshot.tags[tag].group for tag in tags} if self.questions else set()
        return [each for each in self.questions if not (each.groups.isdisjoint(groups) and each.sifs.isdisjoint(sifs))]


class Questions:
    """Each matter is one flag. It asks about its open points, or else shows those that were confirmed."""

    def __init__(self, snapshot: Snapshot, evidence: Mapping[str, GroupEvidence], models: SifModels) -> None:
        answers = _latest_answers(snapshot)
        self.findings: dict[Question, Finding] = {}
        still_open, confirmed = [], []
        for matter in matters(snapshot, evidence, models):
            by_answer: dict[str | None, list[Point]] = {}
            for point in matter.points:
                by_answer.setdefault(answers.get((matter.cause, point.name)), []).append(point)
            if "accept" in by_answer:
                confirmed.append(question := Question(matter, by_answer["accept"]))
            if None in by_answer:
                still_open.append(question := Question(matter, by_answer[None]))
            if by_answer.keys() - {"reject"}:
                self.findings[question] = question.finding(snapshot.site, confirmed=None not in by_answer)
        self.open, self.confirmed = Touching(snapshot, still_open), Touching(snapshot, confirmed)

    def keys(self, questions: Iterable[Question]) -> list[str]:
        """Those of their flags."""
        return [self.findings[each].key for each in questions]


def _latest_answers(snapshot: Snapshot) -> dict[tuple[str, str], str | None]:
    """By cause and point. To reject unread columns sets them aside, which can be taken back, so it is not kept here."""
    answers: dict[tuple[str, str], str | None] = {}
    for decision in snapshot.decisions:
        for cause, names in decision.memory.get("asked", {}).items():
            is_kept = (cause, decision.decision) != ("unread_columns", "reject")
            answers |= dict.fromkeys(((cause, name) for name in names), decision.decision if is_kept else None)
    return answers
