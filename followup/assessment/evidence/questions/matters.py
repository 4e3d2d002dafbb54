"""What there is to ask about, whether or not it has been answered."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from followup.assessment.evidence.group_evidence import GroupEvidence
from followup.assessment.evidence.questions.beside import effects_of_joining, tags_beside_sifs
from followup.assessment.evidence.sif_models import SifModels
from followup.plant.coverage.covers import Cover, days_within_limits
from followup.plant.coverage.periods import day_of
from followup.plant.names import key
from followup.plant.registers.rewrites import Rewrite
from followup.plant.results.flags import Facts
from followup.plant.results.questions import QuestionCause
from followup.plant.snapshot import Snapshot
from followup.plant.wording import counted, listed, plain


class Point(NamedTuple):
    """One thing that was seen, with the groups and SIFs that it touches. An answer is remembered by its `name`."""

    name: str
    seen: Facts
    in_short: str
    groups: Collection[str] = ()
    sifs: Collection[str] = ()


class Matter(NamedTuple):
    """`ask` words the question on some of its points. `kind` is that of the uploads, where each has its own."""

    cause: QuestionCause
    points: Sequence[Point]
    ask: Callable[[list[str]], str]
    kind: str = ""
    effects: Callable[[set[str]], list[Facts]] | None = None  # on the SIFs, of accepting the points with these names


def matters(snapshot: Snapshot, evidence: Mapping[str, GroupEvidence], models: SifModels) -> Iterator[Matter]:
    yield from _unread_columns(snapshot)
    yield _no_dangerous_failure(snapshot, evidence)
    yield _one_value(snapshot)
    yield _unplaced_failures(snapshot)
    yield _register_rewritten(snapshot)
    yield from _tests_among_orders(snapshot)
    yield _tags_beside_a_sif(snapshot, models)


def _merged(points: Sequence[Point]) -> list[Point]:
    """Several uploads may show the same. It is shown as the latest has it, and touches what any of them does."""
    by_name: dict[str, Point] = {}
    for point in points:
        earlier = by_name.get(point.name, point)
        by_name[point.name] = point._replace(groups={*earlier.groups, *point.groups}, sifs={*earlier.sifs, *point.sifs})
    return list(by_name.values())


def _touched_by(snapshot: Snapshot, cover: Cover) -> set[str]:
    return snapshot.groups.keys() - snapshot.upload_facts[cover.import_id].untouched_groups


def _unread_columns(snapshot: Snapshot) -> Iterator[Matter]:
    by_kind: dict[str, list[Point]] = {}
    for cover in snapshot.covers:
        if not (facts := snapshot.upload_facts.get(cover.import_id)):
            continue
        for column in facts.unread:
            seen = column.model_dump() | {"file": cover.file_name, "import_id": cover.import_id}
            values = f" ({', '.join(column.values[:2])})" if column.values else ""
            name, in_short = f"{cover.kind}\t{key(column.heading)}", f"'{column.heading}'{values}"
            point = Point(name, seen, in_short, _touched_by(snapshot, cover), facts.sifs)
            by_kind.setdefault(cover.kind, []).append(point)

    def ask(kind: str) -> Callable[[list[str]], str]:
        return lambda columns: (
            f"Uploads of {kind.replace('sifs', 'SIFs')} have {counted(len(columns), 'column')} not read or not "
            f"understood: {listed(columns)}. Does anything there matter?"
        )

    for kind, points in by_kind.items():
        yield Matter("unread_columns", _merged(points), ask(kind), kind)


def _no_dangerous_failure(snapshot: Snapshot, evidence: Mapping[str, GroupEvidence]) -> Matter:
    expected = sum(group.group.lambda_du * group.hours for group in evidence.values())
    points = []
    if expected >= snapshot.policy.questions.expected_failures and not any(group.du for group in evidence.values()):
        points.append(Point("", {}, "", groups=snapshot.groups))
    question = (
        f"The site has no DU failure at all, though its designs expect {plain(expected)} in the covered hours. Would "
        "its exports show one, such as a valve that failed its test and was mended on the spot?"
    )
    return Matter("no_dangerous_failure", points, lambda _: question)


def _one_value(snapshot: Snapshot) -> Matter:
    with_one_value = {number for number, facts in snapshot.upload_facts.items() if facts.one_value}
    varied = [cover for cover in snapshot.covers if cover.import_id not in with_one_value]
    points = []
    for cover in (cover for cover in snapshot.covers if cover.import_id in with_one_value):
        fuller = [each for each in varied if each.import_id > cover.import_id and each.rows >= cover.rows]
        if cover.periods and not cover.periods - days_within_limits(fuller, cover):
            continue
        for heading, value in snapshot.upload_facts[cover.import_id].one_value.items():
            seen: Facts = {"file": cover.file_name, "heading": heading, "value": value, "import_id": cover.import_id}
            in_short = f"{heading} '{value}' in {cover.file_name}"
            points.append(Point(f"{key(heading)}\t{key(value)}", seen, in_short, _touched_by(snapshot, cover)))
    return Matter(
        "one_value",
        _merged(points),
        lambda values: f"All records of an export have one status or type: {listed(values)}. Was it filtered?",
    )


def _unplaced_failures(snapshot: Snapshot) -> Matter:
    dismissed = snapshot.dismissed_as_unmatched()
    points = []
    for record in snapshot.unplaced:
        if day_of(record.at) <= snapshot.as_of and record.name not in dismissed:
            seen: Facts = {
                "kind": record.kind,
                "record_id": record.record_id,
                "at": record.at[:10],
                "name": record.names,
            }
            seen["failure_id"] = record.failure_id
            points.append(Point(record.name, seen, record.record_id, groups=snapshot.groups))
    return Matter(
        "unplaced_failures",
        points,
        lambda ids: (
            f"{counted(len(ids), 'record tells', 'records tell')} of a dangerous failure or a bypass, but of no "
            f"known equipment ({listed(ids)}). Is any of them about a safety tag?"
        ),
    )


def _register_rewritten(snapshot: Snapshot) -> Matter:
    flagged = {(part.sif, tag) for part in snapshot.removed_parts for tag in part.tags}
    alike: dict[tuple[int, str], list[Rewrite]] = {}
    for rewrite in snapshot.rewrites:
        if (rewrite.subject, rewrite.before) not in flagged:
            alike.setdefault((rewrite.import_id, rewrite.what), []).append(rewrite)
    points = []
    for (import_id, what), rewrites in alike.items():
        subjects, first = listed(list(dict.fromkeys(each.subject for each in rewrites))), rewrites[0]
        seen: Facts = {"changed": what, "of": subjects, "before": first.before, "after": first.after}
        groups = {group for each in rewrites for group in each.groups}
        sifs = {sif for each in rewrites for sif in each.sifs}
        in_short = f"{'a' if what == 'tag' else 'the'} {what} of {subjects}"
        points.append(Point(f"{import_id}\t{what}", seen | {"import_id": import_id}, in_short, groups, sifs))
    return Matter(
        "register_rewritten",
        points,
        lambda changes: f"An upload overwrote {listed(changes)}, for the past as well. Is that a correction?",
    )


def _tags_beside_a_sif(snapshot: Snapshot, models: SifModels) -> Matter:
    pairs, by_tag = tags_beside_sifs(snapshot), dict[str, list[str]]()
    for pair in pairs:
        by_tag.setdefault(pair.tag, []).append(pair.neighbour)
    points = []
    for tag, neighbours in by_tag.items():
        sifs = [sif.sif for sif in snapshot.sifs_with(neighbours)]
        seen: Facts = {"tag": tag, "beside": listed(neighbours), "sifs": sifs}
        points.append(Point(key(tag), seen, f"{tag} beside {listed(neighbours)}", sifs=sifs))
    return Matter(
        "tags_beside_a_sif",
        points,
        lambda tags: (
            f"{counted(len(tags), 'tag is', 'tags are')} in no SIF, but named like a SIF's tag: {listed(tags)}. A "
            "solenoid or relay that is left out makes the PFD too low. Does the SIF need it to act?"
        ),
        effects=lambda names: effects_of_joining(snapshot, models, [each for each in pairs if key(each.tag) in names]),
    )


def _tests_among_orders(snapshot: Snapshot) -> Iterator[Matter]:
    """Yearly greasing recurs too. So what does not call itself a test is asked about by itself."""
    by_kind: dict[str, list[Point]] = {}
    for cover in snapshot.covers:
        for orders in facts.recurring if (facts := snapshot.upload_facts.get(cover.import_id)) else ():
            seen = orders.model_dump(exclude={"groups", "says_test"}) | {"import_id": cover.import_id}
            undated = "" if orders.finished else "; with no finish date, each would count as done on its own date"
            in_short = f"{orders.heading} '{orders.value}' ({counted(orders.rows, 'order')}{undated})"
            point = Point(name := f"{key(orders.heading)}\t{key(orders.value)}", seen, in_short, orders.groups)
            by_kind.setdefault("" if orders.says_test else name, []).append(point)
    for kind, points in by_kind.items():
        yield Matter(
            "tests_among_orders",
            _merged(points),
            lambda orders: (
                f"Orders recur on the safety tags as proof tests do: {listed(orders)}. Are they proof tests?"
            ),
            kind,
        )
