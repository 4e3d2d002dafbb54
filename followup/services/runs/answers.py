"""What an answer to a question sets in motion. Most answers are only remembered."""

from collections.abc import Collection
from typing import Any, cast

from followup.assessment.evidence.questions.beside import joined_sifs, new_intervals, tags_beside_sifs
from followup.plant.files import file_of_an_edit
from followup.plant.names import key
from followup.plant.registers.as_rows import rows_of
from followup.plant.results.flags import FlagContent, Verdict
from followup.plant.wording import counted, listed
from followup.services.classing.column_choices import TEST_ORDERS, save_choice, set_aside_where_unread
from followup.services.context import Change, today
from followup.services.imports.design.register_files import file_of_rows
from followup.services.imports.earlier.reread import follow_choices
from followup.services.imports.upload import Upload, import_into
from followup.services.snapshots import load_snapshot


def follow_answer(
    change: Change, question: FlagContent, points: Collection[str], verdict: Verdict, reason: str
) -> list[str]:
    """`points` are the names of those that it asked about. Returns what was done, and warnings."""
    seen = cast("list[Any]", question.evidence["seen"])
    match question.evidence["cause"], verdict:
        case "unread_columns", "reject":
            set_aside_where_unread(change, [each["heading"] for each in seen])
        case "tests_among_orders", "accept":
            for each in seen:
                save_choice(change, TEST_ORDERS, f"{each['heading']}={each['value']}", "", reason)
            return follow_choices(change, reason)
        case "tags_beside_a_sif", "accept":
            return _join_their_sifs(change, points, reason)
    return []


def _join_their_sifs(change: Change, tag_keys: Collection[str], reason: str) -> list[str]:
    """As edits of the registers, which can be withdrawn."""
    snapshot = load_snapshot(change.tx, change.site, today(), change.service.policy)
    if not (pairs := [pair for pair in tags_beside_sifs(snapshot) if key(pair.tag) in tag_keys]):
        return []
    months, sifs = new_intervals(snapshot, pairs), joined_sifs(snapshot, pairs)
    tags, notes = snapshot.tags, []
    longer = [
        t for t, new in months.items() if new > tags[t].current_months and not snapshot.groups[tags[t].group].assumed
    ]
    if longer and change.service.policy.require_second_approval:
        months = {tag: new for tag, new in months.items() if tag not in longer}
        notes.append(f"The interval of {listed(longer)} stays: its neighbour's longer one needs a second engineer.")
    if rows := [{"tag": tag, "design_test_interval_months": each} for tag, each in months.items()]:
        file = file_of_rows(file_of_an_edit(f"the intervals of {counted(len(rows), 'tag')}"), "equipment", rows)
        import_into(change, Upload([file], kind="equipment"))
    places = [row for sif in sifs for row in rows_of("sifs", sif)]
    file = file_of_rows(file_of_an_edit(counted(len(sifs), "SIF")), "sifs", places)
    import_into(change, Upload([file], kind="sifs", reason=reason))
    return [f"{counted(len({pair.tag for pair in pairs}), 'tag')} joined {counted(len(sifs), 'SIF')}.", *notes]
