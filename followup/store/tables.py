"""The schema. Dates and times are ISO text (times in UTC), and documents are JSON text, alike on every database.

The tables that grow by the million have no foreign keys, whose checks would double the time of an import.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)
Id = BigInteger().with_variant(Integer, "sqlite")


def _id() -> Column[int]:
    return Column("id", Id, primary_key=True)


def _needs(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]


def _may_have(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names.split()]


def _key(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, primary_key=True, autoincrement=False) for name in names.split()]


def _to(table: str, name: str, *, key: bool = False) -> Column[int]:
    return Column(name, Id, ForeignKey(f"{table}.id"), nullable=False, primary_key=key)


# `data_version` rises with every change that a run could notice. `rules` fingerprints the classification in force.
sites = Table(
    "sites",
    metadata,
    _id(),
    *_needs(Text, "key name description created_at rules"),
    *_needs(Boolean, "archived"),
    *_needs(Id, "data_version last_failure_id"),
    UniqueConstraint("key"),
)
uploads = Table("uploads", metadata, *_key(Text, "checksum"), *_needs(LargeBinary, "compressed"))
imports = Table(
    "imports",
    metadata,
    _id(),
    _to("sites", "site_id"),
    *_needs(Text, "kind file_name checksum author created_at headings periods groups report"),
    *_needs(Boolean, "stated"),
    *_may_have(Text, "withdrawn_at"),
    Index("ix_imports_site", "site_id"),
)
profiles = Table(
    "profiles", metadata, _to("sites", "site_id", key=True), *_key(Text, "name"), *_needs(Text, "document")
)

register = Table("register", metadata, *_key(Id, "site_id"), *_key(Text, "kind key"), *_needs(Text, "document"))
register_changes = Table(
    "register_changes",
    metadata,
    *_key(Id, "import_id"),
    *_key(Text, "key"),
    *_may_have(Text, "before"),
    *_needs(Text, "after"),
)

# The rows of a record file as they stood in it, a thousand at a time: the JSON of their lines and of their cells.
source_rows = Table(
    "source_rows",
    metadata,
    _to("imports", "import_id", key=True),
    *_key(Integer, "first_line"),
    *_needs(LargeBinary, "compressed"),
)

# What each import said of a record. Where it said nothing new, the version is packed into `repeated_versions`,
# to take the place of the earlier one should that import be withdrawn.
record_versions = Table(
    "record_versions",
    metadata,
    *_key(Id, "site_id"),
    *_key(Text, "kind record_key"),
    *_key(Id, "import_id"),
    *_needs(Text, "record_id"),
    *_needs(Integer, "most_severe"),
    *_needs(Text, "lines items"),
)
repeated_versions = Table(
    "repeated_versions",
    metadata,
    _to("imports", "import_id", key=True),
    *_key(Integer, "part"),
    *_needs(LargeBinary, "compressed"),
)
rejected_rows = Table(
    "rejected_rows",
    metadata,
    _id(),
    _to("imports", "import_id"),
    *_needs(Integer, "line"),
    *_needs(Text, "digest cells problems"),
    *_may_have(Text, "record_key gist"),
    Index("ix_rejected_rows_import", "import_id"),
)
corrections = Table(
    "corrections", metadata, _to("rejected_rows", "row_id", key=True), _to("imports", "import_id", key=True)
)
dismissals = Table("dismissals", metadata, _to("sites", "site_id", key=True), *_key(Text, "digest"))
reviews = Table(
    "reviews", metadata, _to("sites", "site_id", key=True), *_key(Text, "record_key tag_key"), *_needs(Text, "document")
)
spellings = Table(
    "spellings", metadata, _to("sites", "site_id", key=True), *_key(Text, "field key"), *_needs(Text, "text value")
)

# Derived from the above. A row holds from the data version `since` to just before `until`, and is never deleted,
# so that every run can show the records as it counted them.
failures = Table(
    "failures",
    metadata,
    *_key(Id, "site_id id since"),
    *_may_have(Id, "until"),
    *_needs(Text, "changed_by record_key tag_key record_id tag"),
    *_may_have(Text, "group"),
    *_needs(Text, "detected_at"),
    *_may_have(Text, "restored_at failure_mode detection_method impact status cause ccf_id description failure_class"),
    *_needs(Text, "reason"),
    *_needs(Integer, "queued awaiting"),
    *_needs(Text, "codes source"),
    *_needs(Id, "import_id"),
    *_needs(Integer, "line"),
    Index("ix_failures_record", "site_id", "record_key"),
)
events = Table(
    "events",
    metadata,
    *_needs(Id, "site_id"),
    *_needs(Text, "kind record_key record_id subject"),
    *_needs(Integer, "matched"),
    *_needs(Text, "at"),
    *_may_have(Text, "ended_at result variant reason"),
    *_needs(Id, "import_id"),
    *_needs(Integer, "line"),
    Index("ix_events_record", "site_id", "kind", "record_key"),
)

# Runs share a set of results where its content is the same, so a quiet night stores next to nothing.
result_sets = Table(
    "result_sets",
    metadata,
    _id(),
    _to("sites", "site_id"),
    *_needs(Text, "digest"),
    UniqueConstraint("site_id", "digest"),
)
results = Table(
    "results",
    metadata,
    *_key(Id, "set_id"),
    *_key(Integer, "position"),
    *_needs(Text, "key status category"),
    *_needs(Float, "ratio"),
    *_needs(Text, "summary"),
    *_may_have(Text, "detail"),
    Index("ix_results_lookup", "set_id", "key", "status", "category", "ratio", "position"),
)
runs = Table(
    "runs",
    metadata,
    _id(),
    _to("sites", "site_id"),
    *_needs(Text, "as_of created_at author version policy fingerprint summary"),
    *_needs(Id, "data_version"),
    *(_to("result_sets", f"{name}_set") for name in ("groups", "sifs", "deviations", "flags")),
    Index("ix_runs_current", "site_id", "as_of", "id"),
)
# `last_seen` is written only when a flag is resolved; until then it is the current run's as-of date.
flags = Table(
    "flags",
    metadata,
    _id(),
    _to("sites", "site_id"),
    *_needs(Text, "key kind subject_type subject_key state first_seen"),
    *_may_have(Text, "last_seen"),
    *_needs(Integer, "rank revision"),
    *_needs(Id, "opened_in"),
    *_needs(Text, "content weight memory"),
    *_may_have(Text, "decided_weight"),
    Index("ix_flags_order", "site_id", "rank", "id", "state", "kind", "subject_type", "subject_key"),
)
decisions = Table(
    "decisions",
    metadata,
    _id(),
    _to("sites", "site_id"),
    _to("flags", "flag_id"),
    *_needs(Integer, "revision"),
    *_needs(Text, "decision reason author made_at as_of kind subject_type subject changes memory"),
)
audit = Table(
    "audit",
    metadata,
    _id(),
    Column("site_id", Id, ForeignKey("sites.id")),
    *_needs(Text, "at author action subject reason"),
    *_may_have(Text, "before after"),
    Index("ix_audit_subject", "site_id", "subject"),
)

tokens = Table(
    "tokens",
    metadata,
    _id(),
    *_needs(Text, "name digest role created_at"),
    *_may_have(Text, "sites expires_at revoked_at"),
    UniqueConstraint("digest"),
)
tasks = Table("tasks", metadata, *_key(Text, "id"), *_needs(Text, "site_key document"))
nights = Table(
    "nights",
    metadata,
    _to("sites", "site_id", key=True),
    *_key(Text, "night"),
    *_needs(Integer, "attempts"),
    *_needs(Text, "finished_at"),
    *_may_have(Id, "run_id"),
    *_may_have(Text, "error"),
)
digests = Table(
    "digests", metadata, _to("sites", "site_id", key=True), *_key(Text, "target"), *_needs(Id, "last_run_id")
)
