"""Reasons as codes, uploaded rows in parts, events that know when they held, and what sites share."""

import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from typing import Any

import orjson
import sqlalchemy as sa
from alembic import op

from followup.packing import packed

revision = "0003"
down_revision = "0002"

# The sentences as the earlier releases wrote them. They are repeated here, since today's may come to be reworded.
SENTENCES = {
    "engineer": "Decided by {author}: {note}",
    "standing_rule": "Standing rule {rule_id} of {author}, '{rule_text}': {note}",
    "unregistered_tag": "The tag is not registered.",
    "no_equipment": "The record names no equipment.",
    "dangerous_without_equipment": "The record names no equipment, but its mode or its words are dangerous.",
    "cancelled": "The record is cancelled or flagged for deletion.",
    "cancelled_after_work": "It is cancelled or flagged for deletion, but {mode} is dangerous and work was done.",
    "cancelled_but_told": "It is cancelled or flagged for deletion, but work was done, and its text says "
    "'{words}', and {told_mode} is dangerous for this group.",
    "filtered": "The profile filters it out, and its text describes no mode that is dangerous for this group.",
    "filtered_but_told": "The profile filters it out, but its text says '{words}', and {told_mode} is "
    "dangerous for this group.",
    "near_miss": "The record names '{name}', which is nearly this tag.",
    "kin_tag": "The record names '{name}', which is perhaps this tag, a part of it, or another name for it.",
    "named_without_a_tag": "The record has no tag, but names this one in its text or in another column.",
    "named_on_another_tag": "The record is written on another tag, but names this one in its text or in "
    "another column.",
    "unknown_class": "The file states the class '{failure_class}', which is not understood.",
    "stated_class": "The file states the class {failure_class}.",
    "dangerous_but_mild": "{mode} is dangerous for this group, but the impact is given as {impact}.",
    "dangerous_on_several_tags": "{mode} is dangerous for this group, but the record names several tags.",
    "dangerous_undetected": "{mode} is dangerous for this group, and no diagnostic found it.",
    "hidden_from_diagnostics": "{mode} is dangerous for this group, and shows only when the device is asked to move.",
    "dangerous_detected": "{mode} is dangerous for this group, and a diagnostic found it.",
    "safe_mode": "{mode} is safe for this group.",
    "minor_mode": "{mode} is a minor mode.",
    "minor_but_critical": "{mode} is a minor mode, but the impact is given as critical.",
    "other_mode": "The mode '{mode}' is neither dangerous nor safe for this group.",
    "other_mode_but_mild": "The mode '{mode}' is neither dangerous nor safe for this group, and the impact "
    "is {impact}.",
    "no_mode": "No failure mode is given.",
    "no_mode_but_mild": "No failure mode is given, and the impact is {impact}.",
    "kept_du_of_other_tag": "It stays DU until an engineer confirms: a later row no longer names this tag.",
    "kept_du_of_other_day": "It stays DU until an engineer confirms: a later row dates it {day}, outside the "
    "covered days.",
    "kept_du_of_other_class": "It stays DU until an engineer confirms: a later row would make it {failure_class}.",
    "failed_test": "A test failed, and no failure record goes with it.",
    "failed_demand": "A demand failed, and no failure record goes with it.",
}
HARMLESS = ("safe_mode", "minor_mode", "other_mode_but_mild", "no_mode_but_mild")
OVERRULING = {  # each follows one of those
    "harmless_but_told": "But its text says '{words}', and {told_mode} is dangerous for this group.",
    "harmless_but_on_demand": "But it was found on a real demand.",
}
REMARKS = {  # in the order in which they follow a sentence
    "possible_duplicate": "It may be a duplicate: another DU record has the same tag and mode, and nearly "
    "the same date.",
    "dated_otherwise": "An earlier row dates it {day}: if these are two failures, upload one under a new id.",
    "text_turned": "(Its text has come to describe a dangerous failure since.)",
    "codes_changed": "(The source's codes have changed since.)",
}

# The fields of an uploaded row, in the order of the arrays that held them. Those that came later have a default.
FAILURE_FIELDS = dict.fromkeys(["tags", "detected_at", "restored_at", "failure_mode", "detection_method", "impact"])
FAILURE_FIELDS |= dict.fromkeys(["failure_class", "status", "cause", "ccf_id", "description"])
FAILURE_FIELDS |= {"other_cells": "", "work_done": False, "filtered": False, "carried": None}
FAILURE_FIELDS |= {"telling": None, "guessed": ""}
EVENT_FIELDS = dict.fromkeys(["subjects", "at", "ended_at", "result", "variant", "reason", "value", "limit", "unit"])
EVENT_FIELDS |= {"acted": [], "carried": None, "telling": None}
ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

OF_THE_DEMO = "A made-up plant: its tags, rates and records are generated, and describe nothing real."
OF_A_GUESS = "Guessed from the content of a file"
NO_DATE = "expected a date: the row has none"


def upgrade() -> None:
    _give_failures_their_codes()
    _give_rejected_rows_their_codes()
    _note_record_days()
    _keep_records_in_parts()
    _let_events_know_when_they_held()
    _let_sites_share_evidence()
    _guard_forms()
    op.add_column("runs", sa.Column("revision", ID))
    _hear_every_cell()
    _let_files_wait()
    _control_changes()
    _gather_cases()
    _note_more_of_unattended_work()
    _let_nights_be_thinned()
    is_pending = sa.text("(queued = 1 OR source = 'tests' OR status NOT IN ('closed', 'cancelled'))")
    op.create_index(
        "ix_failures_pending", "failures", ["site_id"], sqlite_where=is_pending, postgresql_where=is_pending
    )


def _give_failures_their_codes() -> None:
    database = op.get_bind()
    op.add_column("failures", sa.Column("reason_code", sa.Text(), nullable=False, server_default="earlier_release"))
    op.add_column("failures", sa.Column("reason_details", sa.Text()))
    op.execute("CREATE TABLE coded (sentence TEXT, code TEXT, details TEXT)")  # a temporary one takes a privilege
    sentences = database.scalars(sa.text("SELECT DISTINCT reason FROM failures")).all()
    if sentences:
        database.execute(sa.text("INSERT INTO coded VALUES (:sentence, :code, :details)"), list(map(coded, sentences)))
    op.execute("UPDATE failures SET reason_code = code, reason_details = details FROM coded WHERE reason = sentence")
    op.execute("DROP TABLE coded")
    op.execute("ALTER TABLE failures DROP COLUMN reason")


def coded(sentence: str) -> dict[str, str | None]:
    """The code and the details from which the same sentence is made again."""
    details = _parsed(sentence) or {"code": "earlier_release", "note": sentence}
    code = details.pop("code")
    written = json.dumps(details, ensure_ascii=False, separators=(",", ":"), sort_keys=True)
    return {"sentence": sentence, "code": code, "details": written if details else None}


def _parsed(sentence: str) -> dict[str, Any] | None:
    details: dict[str, Any] = {}
    for remark, wording in reversed(REMARKS.items()):
        if found := _fitting("{before} " + wording, sentence):
            sentence = found.pop("before")
            details |= found
            details["remarks"] = [remark, *details.get("remarks", ())]
    for code, wording in SENTENCES.items():
        for overruling, ending in OVERRULING.items() if code in HARMLESS else ():
            if (found := _fitting(f"{wording} {ending}", sentence)) is not None:
                return details | found | {"code": overruling, "overruled": code}
        if (found := _fitting(wording, sentence)) is not None:
            return details | found | {"code": code}
    return None


def _fitting(wording: str, sentence: str) -> dict[str, Any] | None:
    """The values in the places of a wording, if the sentence has that wording."""
    pattern = re.escape(wording).replace(r"\{rule_id\}", r"(?P<rule_id>[1-9][0-9]*)")
    pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>.*?)", pattern)
    if not (match := re.fullmatch(pattern, sentence, re.DOTALL)):
        return None
    return {name: int(value) if name == "rule_id" else value for name, value in match.groupdict().items()}


def _give_rejected_rows_their_codes() -> None:
    database = op.get_bind()
    op.add_column("rejected_rows", sa.Column("fault", sa.Text(), nullable=False, server_default="unreadable"))
    undated = []
    for row in database.execute(sa.text("SELECT id, problems FROM rejected_rows")):
        if [problem["message"] for problem in json.loads(row.problems)] == [NO_DATE]:
            undated.append({"id": row.id})
    if undated:
        database.execute(sa.text("UPDATE rejected_rows SET fault = 'no_date' WHERE id = :id"), undated)


def _note_record_days() -> None:
    database = op.get_bind()
    op.add_column("imports", sa.Column("record_days", sa.Text(), nullable=False, server_default="[]"))
    op.add_column("imports", sa.Column("is_beside_its_period", sa.Boolean(), nullable=False, server_default=sa.false()))
    days_by_import: dict[int, set[str]] = {}
    for import_id, items in _items_of_every_version():
        days_by_import.setdefault(import_id, set()).update(item[1][:10] for item in json.loads(items))
    pulls = database.scalars(sa.text("SELECT import_ids FROM pulls WHERE import_ids IS NOT NULL")).all()
    pulled = {import_id for import_ids in pulls for import_id in json.loads(import_ids)}
    update = sa.text("UPDATE imports SET record_days = :days, is_beside_its_period = :is_beside WHERE id = :id")
    for row in database.execute(sa.text("SELECT id, periods, stated FROM imports")).all():
        if days := sorted(days_by_import.get(row.id, ())):
            any_within = any(first <= day <= last for first, last in json.loads(row.periods) for day in days)
            is_beside = bool(row.stated) and not any_within and row.id not in pulled
            database.execute(
                update, {"id": row.id, "days": json.dumps([[day, day] for day in days]), "is_beside": is_beside}
            )


def _items_of_every_version() -> Iterator[tuple[int, str]]:
    """Each with its import: those that said something new, and those that repeated what was known."""
    database, in_pieces = op.get_bind(), {"yield_per": 100}
    for row in database.execute(sa.text("SELECT import_id, items FROM record_versions"), execution_options=in_pieces):
        yield row.import_id, row[1]
    repeated = sa.text("SELECT import_id, compressed FROM repeated_versions")
    for row in database.execute(repeated, execution_options=in_pieces):
        for *_, items in json.loads(zlib.decompress(row.compressed)):
            yield row.import_id, items


def _keep_records_in_parts() -> None:
    """Every row is kept, also one that only repeated an earlier import: its profile may be gone."""
    database = op.get_bind()
    op.add_column("uploads", sa.Column("size", ID))
    op.add_column("uploads", sa.Column("base", sa.Text()))
    op.add_column("imports", sa.Column("reading", sa.Text()))
    op.add_column("imports", sa.Column("precedent", sa.Text()))
    op.add_column("imports", sa.Column("brought", sa.Text()))
    op.add_column("imports", sa.Column("unstored_repeats", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("failures", sa.Column("carried", sa.Text()))
    index = op.create_table(
        "record_rows",
        sa.Column("site_id", ID, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("record_key", sa.Text(), nullable=False),
        sa.Column("import_id", ID, nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("digest", sa.BigInteger(), nullable=False),
        sa.Column("most_severe", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("site_id", "kind", "record_key", "import_id", "line", name=op.f("pk_record_rows")),
        sqlite_with_rowid=False,
    )
    parts = op.create_table(
        "record_parts",
        sa.Column("import_id", ID, nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_record_parts_import_id")),
        sa.PrimaryKeyConstraint("import_id", "part", name=op.f("pk_record_parts")),
    )
    op.create_index("ix_record_versions_import", "record_versions", ["import_id"])
    for stored in database.execute(sa.text("SELECT id, site_id, kind, headings FROM imports ORDER BY id")).all():
        fields = FAILURE_FIELDS if stored.kind == "failures" else EVENT_FIELDS
        by_line, width = _rows_of(stored.id, fields), len(json.loads(stored.headings))
        of_the_import = {"site_id": stored.site_id, "kind": stored.kind, "import_id": stored.id}
        for number, cells_by_line in enumerate(_source_rows(stored.id)):
            if rows := [orjson.loads(by_line.pop(line)) for line in cells_by_line if line in by_line]:
                batch = {name: [row[name] for row in rows] for name in ("line", "record_key", "record_id", *fields)}
                for position in range(width):
                    batch[f"cells {position}"] = [cells_by_line[row["line"]][position] for row in rows]
                content = packed(b"\n".join(name.encode() + b"\t" + orjson.dumps(v) for name, v in batch.items()))
                database.execute(parts.insert(), {"import_id": stored.id, "part": number, "content": content})
                places = [{name: row[name] for name in ("record_key", "line", "digest", "most_severe")} for row in rows]
                database.execute(index.insert().values(part=number, **of_the_import), places)
        if by_line:
            raise ValueError(
                f"Import {stored.id} lacks the cells of line {min(by_line)}, so the database is unchanged."
            )
    for table in ("record_versions", "reread_items", "repeated_versions", "source_rows"):
        op.drop_table(table)


def _rows_of(import_id: int, fields: dict[str, Any]) -> dict[int, bytes]:
    """By line, the JSON of each row of an import with its fields by name."""
    by_line = {}
    for record_key, record_id, most_severe, lines, items in _versions_of(import_id):
        padded = [[*item, *list(fields.values())[len(item) :]] for item in orjson.loads(items)]
        digests = list(map(_digest, padded))
        digest = _digest([bool(most_severe), *digests]) if len(digests) > 1 else digests[0]
        of_the_record = {"record_key": record_key, "record_id": record_id, "digest": digest}
        for line, item in zip(orjson.loads(lines), padded, strict=True):
            row = dict(zip(fields, item, strict=True)) | {"line": line, "most_severe": bool(most_severe)}
            by_line[line] = orjson.dumps(row | of_the_record)
    return by_line


def _digest(values: list[Any]) -> int:
    return int.from_bytes(hashlib.blake2b(orjson.dumps(values), digest_size=8).digest(), signed=True)


def _versions_of(import_id: int) -> Iterator[Any]:
    """Those that it only repeated come first, since a withdrawal or a later reading may have stored one again."""
    database, chosen = op.get_bind(), {"id": import_id}
    repeated = sa.text("SELECT compressed FROM repeated_versions WHERE import_id = :id")
    for compressed in database.scalars(repeated, chosen).all():
        yield from ((record_key, *rest) for record_key, _, *rest in orjson.loads(zlib.decompress(compressed)))
    stored = """
        SELECT v.record_key, v.record_id, v.most_severe, v.lines, coalesce(r.items, v.items) FROM record_versions v
        LEFT JOIN reread_items r ON r.import_id = v.import_id AND r.record_key = v.record_key WHERE v.import_id = :id
    """
    yield from database.execute(sa.text(stored), chosen, execution_options={"yield_per": 1000})


def _source_rows(import_id: int) -> Iterator[dict[int, list[str]]]:
    """About a thousand at a time, by line."""
    query = sa.text("SELECT compressed FROM source_rows WHERE import_id = :id ORDER BY first_line")
    for compressed in op.get_bind().scalars(query, {"id": import_id}).all():
        yield dict(zip(*orjson.loads(zlib.decompress(compressed)), strict=True))


def _let_events_know_when_they_held() -> None:
    """Each has held since its import, as far as the audit trail tells. What it replaced was not kept."""
    op.add_column("events", sa.Column("carried", sa.Text()))
    op.add_column("events", sa.Column("since", ID, nullable=False, server_default="0"))
    op.add_column("events", sa.Column("until", ID))
    op.execute(
        """
        UPDATE events SET since = audit.data_version FROM audit
        WHERE audit.action = 'import' AND audit.subject = 'import ' || events.import_id
        AND audit.data_version IS NOT NULL
        """
    )


def _let_sites_share_evidence() -> None:
    op.add_column("sites", sa.Column("share_evidence", sa.Boolean(), nullable=False, server_default=sa.true()))
    all_but_the_demo = sa.text("UPDATE sites SET share_evidence = false WHERE description = :text")
    op.get_bind().execute(all_but_the_demo, {"text": OF_THE_DEMO})
    op.create_table(
        "model_pairs",
        sa.Column("first_key", sa.Text(), nullable=False),
        sa.Column("second_key", sa.Text(), nullable=False),
        sa.Column("is_same", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("first_key", "second_key", name=op.f("pk_model_pairs")),
    )


def _guard_forms() -> None:
    op.create_index("ix_audit_revision", "audit", ["site_id", "id"])
    op.create_table(
        "submissions",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("digest", "at", "address", "words")),
        sa.PrimaryKeyConstraint("digest", name=op.f("pk_submissions")),
    )


def _control_changes() -> None:
    for table in ("decisions", "deferrals"):
        op.add_column(table, sa.Column("reference", sa.Text()))
    op.create_table(
        "change_records",
        sa.Column("id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("state", "document", "request")),
        sa.Column("evidence", sa.Text()),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_change_records_site_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_change_records")),
    )


def _gather_cases() -> None:
    """Until the next run, each flag is a case of its own."""
    op.create_table(
        "cases",
        sa.Column("id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Text()) for name in ("owner", "action_due")),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_cases_site_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_cases")),
    )
    op.create_index(op.f("ix_cases_site_id"), "cases", ["site_id"])
    op.add_column("flags", sa.Column("case_id", ID))
    op.create_index("ix_flags_cases", "flags", ["site_id", "case_id", "state", "rank"])
    standing = "state != 'resolved'"
    op.execute(
        f"INSERT INTO cases (site_id, key, revision) SELECT site_id, key, 1 FROM flags WHERE {standing} ORDER BY id"
    )
    its_case = "SELECT max(id) FROM cases WHERE cases.site_id = flags.site_id AND cases.key = flags.key"
    op.execute(f"UPDATE flags SET case_id = ({its_case}) WHERE {standing}")


def _note_more_of_unattended_work() -> None:
    for table, column in (
        ("pulls", "siteids"),
        ("sessions", "subject"),
        ("sessions", "id_token"),
        ("audit", "author_subject"),
        ("digests", "next_try"),
    ):
        op.add_column(table, sa.Column(column, sa.Text()))
    op.add_column("digests", sa.Column("failures", sa.Integer(), nullable=False, server_default="0"))


def _let_nights_be_thinned() -> None:
    """A night's run may be deleted, and then the results that no run has. All else stays append-only."""
    op.add_column("sites", sa.Column("is_thinned", sa.Boolean(), nullable=False, server_default=sa.false()))
    must_stay = {
        "runs": "NOT EXISTS (SELECT 1 FROM nights WHERE site_id = OLD.site_id AND run_id = OLD.id)",
        "results": "EXISTS (SELECT 1 FROM runs WHERE OLD.set_id IN (groups_set, sifs_set, deviations_set, flags_set))",
        "result_sets": "EXISTS (SELECT 1 FROM results WHERE set_id = OLD.id)",
    }
    for table, condition in must_stay.items():
        refusal = f"'{table} is append-only'"
        if op.get_bind().dialect.name == "sqlite":
            op.execute(f"DROP TRIGGER {table}_no_delete")
            guard = f"BEFORE DELETE ON {table} WHEN {condition} BEGIN SELECT RAISE(ABORT, {refusal}); END"
            op.execute(f"CREATE TRIGGER {table}_no_delete {guard}")
            continue
        body = f"BEGIN IF {condition} THEN RAISE EXCEPTION {refusal}; END IF; RETURN OLD; END"
        op.execute(f"CREATE FUNCTION keep_{table}() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$")
        op.execute(f"DROP TRIGGER append_only ON {table}")
        op.execute(f"CREATE TRIGGER append_only BEFORE UPDATE OR TRUNCATE ON {table} EXECUTE FUNCTION append_only()")
        op.execute(f"CREATE TRIGGER keep BEFORE DELETE ON {table} FOR EACH ROW EXECUTE FUNCTION keep_{table}()")


def _let_files_wait() -> None:
    op.create_table(
        "waiting_files",
        sa.Column("site_id", ID, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("compressed", sa.LargeBinary(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_waiting_files_site_id")),
        sa.PrimaryKeyConstraint("site_id", "name", name=op.f("pk_waiting_files")),
    )


def _hear_every_cell() -> None:
    """No import has `heard_by` yet, so each is read again. What an engineer has read is not put to them anew."""
    database = op.get_bind()
    for table in ("failures", "events"):
        op.add_column(table, sa.Column("heard", sa.Text()))
    op.add_column("imports", sa.Column("heard_by", sa.Text()))
    op.add_column("imports", sa.Column("facts", sa.Text()))
    op.execute("ALTER TABLE imports DROP COLUMN to_reread")
    settled = """
        SELECT r.site_id, r.record_key, r.tag_key, r.document, f.description FROM reviews r JOIN failures f
        ON (f.site_id, f.record_key, f.tag_key) = (r.site_id, r.record_key, r.tag_key)
        WHERE f.until IS NULL AND f.queued = 0
    """
    of_a_review = "site_id = :site_id AND record_key = :record_key AND tag_key = :tag_key"
    for row in database.execute(sa.text(settled)).all():
        document = json.dumps(json.loads(row.document) | {"seen": [row.description or ""]})
        database.execute(
            sa.text(f"UPDATE reviews SET document = :document WHERE {of_a_review}"),
            row._asdict() | {"document": document},
        )
    for row in database.execute(sa.text("SELECT site_id, name, document FROM profiles")).all():
        if (profile := json.loads(row.document)).get("description") == OF_A_GUESS:
            document = json.dumps(profile | {"guessed": [name for name, found in profile["columns"].items() if found]})
            database.execute(
                sa.text("UPDATE profiles SET document = :document WHERE site_id = :site_id AND name = :name"),
                row._asdict() | {"document": document},
            )
