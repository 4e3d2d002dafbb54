"""Notices the orders of an export that recur on the same tags at about their test interval."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from scipy.special import bdtrc

from followup.intake.columns.hints import hints_at, hints_at_kind
from followup.intake.records.orders_as_tests import finish_dates, kind_of_order
from followup.intake.rows.table import Table
from followup.intake.values.cells import clean
from followup.intake.values.dates import DateOrder, parse_moment
from followup.plant.coverage.periods import day_of
from followup.plant.policy import Policy
from followup.plant.records.upload_facts import RecurringOrders
from followup.plant.registers.design import Tag
from followup.reliability.units import DAYS_PER_MONTH

_MOST_TAGS = 300  # that are looked at
_MOST_NAMES = 5000  # that are tried, to find those
_MOST_KINDS = 4
_TOLERANCE = 0.2  # a gap this near an interval is regular
_REGULAR_BY_CHANCE = 0.3  # of the gaps between random orders, at most so many are
_FEWEST_ORDERS = 10


class _Order(NamedTuple):
    tag: Tag
    day: int
    cells: tuple[str, ...]  # of the texts, and then of the types


def recurring_orders(
    table: Table, order: DateOrder | None, tag_named: Callable[[str], Tag | None], policy: Policy
) -> list[RecurringOrders]:
    """Texts come first, since a type may also hold other work. The orders of one are not tried again."""
    layout = table.layout
    if layout.profile and layout.profile.proof_tests:
        return []
    texts = layout.positions("description")[:1]
    positions = [*texts, *(n for n, heading in enumerate(layout.headings) if hints_at(heading, "work_type"))]
    orders = list(_orders(table, order, tag_named, positions)) if positions else []
    kind_of, found = cache(kind_of_order), list[RecurringOrders]()
    for column, position in enumerate(positions):
        answered = {
            kind for name, kinds in layout.test_orders.items() if position in layout.find([name]) for kind in kinds
        }
        orders = [each for each in orders if kind_of(each.cells[column]) not in answered]
    for column, position in enumerate(positions):
        by_kind: dict[str, list[_Order]] = defaultdict(list)
        for each in orders:
            by_kind[kind_of(each.cells[column])].append(each)
        for kind, alike in sorted(by_kind.items(), key=lambda each: -len(each[1])):
            if not kind or len(alike) < _FEWEST_ORDERS or len(found) == _MOST_KINDS:
                continue
            if days := _regular_days(_gaps(alike), policy.questions.recurring_chance):
                ((example, _),) = Counter(clean(each.cells[0]) for each in alike).most_common(1)
                recurring = RecurringOrders(
                    heading=layout.label(position),
                    value=kind if position in texts else kind.upper(),
                    example=example[:100],
                    rows=sum(n for cell, n in Counter(table.cells(position)).items() if kind_of_order(cell) == kind),
                    every_months=round(days / DAYS_PER_MONTH),
                    finished=next(map(layout.label, finish_dates(table)), None),
                    says_test=all(hints_at_kind(each.cells[0], "tests") for each in alike[:100]),
                    groups=sorted({each.tag.group for each in alike}),
                )
                found.append(recurring)
                orders = [each for each in orders if kind_of(each.cells[column]) != kind]
    return found


def _orders(
    table: Table, order: DateOrder | None, tag_named: Callable[[str], Tag | None], positions: Sequence[int]
) -> Iterator[_Order]:
    """All those of the first registered tags."""
    tags: dict[str, Tag] = {}
    tried: set[str] = set()
    dates = table.layout.positions("detected_at")
    for _, part in table.parts():
        rows: dict[int, Tag] = {}
        for names in map(part.column, table.layout.positions("tag")):
            for name in dict.fromkeys(names) if len(tags) < _MOST_TAGS and len(tried) < _MOST_NAMES else ():
                if name not in tried and len(tags) < _MOST_TAGS and (tag := tag_named(clean(name))):
                    tags[name] = tag
                tried.add(name)
            rows |= {row: tags[name] for row, name in enumerate(names) if name in tags}
        columns = {position: part.column(position) for position in (*dates, *positions)} if rows else {}
        for row, tag in rows.items():
            with suppress(ValueError, StopIteration):
                moment = next(filter(None, (parse_moment(clean(columns[n][row]), order) for n in dates)))
                yield _Order(tag, day_of(moment), tuple(columns[position][row] for position in positions))


def _gaps(orders: Sequence[_Order]) -> list[tuple[int, float]]:
    """The days between a tag's orders, each with those of its interval."""
    in_order = sorted(orders, key=lambda each: (each.tag.tag, each.day))
    pairs = ((one, other) for one, other in pairwise(in_order) if one.tag.tag == other.tag.tag and one.day < other.day)
    return [(other.day - one.day, one.tag.interval_days) for one, other in pairs]


def _regular_days(gaps: Sequence[tuple[int, float]], chance: float) -> float | None:
    """The usual gap, where it is regular beyond chance. Tags of a longer interval may be tested with the others."""
    if not gaps:
        return None
    usual = median(gap for gap, _ in gaps)
    on_time = [abs(gap / interval - 1) <= _TOLERANCE for gap, interval in gaps]
    regular = sum(is_so or abs(gap / usual - 1) <= _TOLERANCE for (gap, _), is_so in zip(gaps, on_time, strict=True))
    is_beyond_chance = bdtrc(regular - 1, len(gaps), _REGULAR_BY_CHANCE) < chance
    return usual if is_beyond_chance and regular > len(gaps) / 2 and sum(on_time) >= regular / 5 else None
