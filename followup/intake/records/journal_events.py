"""Makes records of a journal's rows. All the ons and offs of a point are one record, so they pair across uploads."""

from followup.intake.columns.headings import Layout
from followup.intake.columns.profiles import Profile
from followup.intake.records.record_columns import ColumnReader
from followup.intake.rows.journal import events_of, state_of, state_positions
from followup.intake.values.dates import is_date, parse_moment
from followup.plant.names import MAX_NAME_LENGTH
from followup.plant.records.batches import Batch
from followup.plant.records.uploaded import hours_between


def layout_of_trips(journal: Layout) -> Layout:
    assert journal.profile
    mapped = journal.mapping
    columns = {"sif": mapped["tag"], "occurred_at": mapped["started_at"], "remark": mapped.get("reason", [])}
    columns |= {name: [] for name in ("record_id", "kind", "result", "tags")}
    profile = Profile(name=journal.profile.name, kind="demands", columns=columns, journal=journal.profile.journal)
    return Layout(kind="demands", profile=profile, row=journal.row, headings=journal.headings)


def settle_events(reader: ColumnReader, batch: Batch) -> None:
    """The batch has the fields of its items by now. A row with no state that is known switches its bypass on."""
    layout = reader.table.layout
    if not (events := events_of(layout)):
        return
    positions = state_positions(layout.headings, layout.positions("started_at", "occurred_at"))
    states = [state_of(cells, positions, events) for cells in reader.rows]
    ending = ("neither",) if layout.kind == "bypasses" else ("neither", "off")
    reader.skipped.update(row for row, state in enumerate(states) if state in ending)
    batch["telling"] = [None] * reader.count  # a message says why the trip came, and not how it went
    if layout.kind == "demands":  # one trip brings a burst of messages
        batch["record_id"] = [f"trip {at[:16]}" for at in batch["at"]]
        batch["at"] = [at[:16] + ":00" if "T" in at else at for at in batch["at"]]
        return
    for cells in (cells for cells, state in zip(reader.rows, states, strict=True) if not state):
        shown = " ".join(cells[n] for n in positions if cells[n])
        reader.not_understood[layout.positions("reason", "tag")[0]][f"neither on nor off: {shown}"] += 1
    first = _first_moment(reader)
    batch["record_id"] = [f"journal {'+'.join(names)}"[:MAX_NAME_LENGTH] for names in batch["subjects"]]
    batch["variant"] = [state or "on" for state in states]
    batch["value"] = [
        max(hours_between(first, at), 0.0) if state == "off" and at and first else None
        for state, at in zip(states, batch["at"], strict=True)
    ]


def _first_moment(reader: ColumnReader) -> str:
    """A journal is in order of time, one way or the other."""
    table, order = reader.table, reader.order or "dmy"
    body, position = table.sheet.rows[table.layout.row + 1 :], table.layout.positions("started_at")[0]
    texts = (cells[position] for cells in (*body[:20], *body[-20:]) if position < len(cells))
    return min((parse_moment(text, order) for text in texts if is_date(text, order)), default="")
