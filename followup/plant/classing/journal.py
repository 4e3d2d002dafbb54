"""Pairs the ons and offs of one point, from any number of journals, into bypasses."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import cast

from followup.plant.records.uploaded import EventItem, Moment, UploadedRow


def paired(history: Sequence[UploadedRow]) -> Iterator[UploadedRow]:
    """An on with no off stays open. Where the first event is an off, it was on from the start of that journal."""
    switched_on: UploadedRow | None = None
    in_order = sorted(history, key=lambda row: row.item.at)
    for number, (moment, at_once) in enumerate(groupby(in_order, lambda row: row.item.at)):
        by_state = {cast(EventItem, row.item).variant: row for row in at_once}
        on, off = by_state.get("on"), by_state.get("off")
        if on and off:  # within one second, which leaves it as it was
            yield from () if switched_on else [_bypass(on, moment, moment)]
        elif on:
            switched_on = switched_on or on
        elif switched_on:
            yield _bypass(switched_on, switched_on.item.at, moment)
            switched_on = None
        elif off and number == 0:
            since = datetime.fromisoformat(moment) - timedelta(hours=cast(EventItem, off.item).value or 0)
            yield _bypass(off, since.isoformat(timespec="seconds"), moment)
    if switched_on:
        yield _bypass(switched_on, switched_on.item.at, None)


def _bypass(row: UploadedRow, start: Moment, end: Moment | None) -> UploadedRow:
    return row._replace(item=cast(EventItem, row.item)._replace(at=start, ended_at=end, variant=None, value=None))
