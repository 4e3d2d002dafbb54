"""The schema. Dates and times are ISO text (times in UTC), and documents are JSON text, alike on every database.

The tables that grow by the million have no foreign keys, whose checks would double the time of an import.
"""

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
    false,
    text,
    true,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)
Id = BigInteger().with_variant(Integer, "sqlite")

# One plant, with registers and records of its own.
sites = Table(
    "sites",
    metadata,
    Column("id", Id, primary_key=True),
    Column("key", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("description", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("rules", Text, nullable=False),  # a digest of the rules by which its records were classed
    Column("archived", Boolean, nullable=False),
    Column("data_version", Id, nullable=False),  # rises with every change that a run could notice
    Column("last_failure_id", Id, nullable=False),
    Column("share_evidence", Boolean, nullable=False, server_default=true()),
    Column("is_thinned", Boolean, nullable=False, server_default=false()),  # by default; not so in an older database
    UniqueConstraint("key"),
)

# Each uploaded file as it arrived, kept once however often it is imported.
uploads = Table(
    "uploads",
    metadata,
    Column("checksum", Text, primary_key=True),
    Column("compressed", LargeBinary, nullable=False),
    Column("size", Id),  # not known of those from earlier releases
    Column("base", Text),  # the checksum of the file from which it is kept as a difference
)

# One file or sheet that was imported into a site.
imports = Table(
    "imports",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("kind", Text, nullable=False),
    Column("file_name", Text, nullable=False),
    Column("checksum", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("headings", Text, nullable=False),
    Column("periods", Text, nullable=False),
    Column("groups", Text, nullable=False),  # those that its period is limited to
    Column("report", Text, nullable=False),
    Column("stated", Boolean, nullable=False),  # false where its period is provisional
    Column("withdrawn_at", Text),
    Column("locations", Text, nullable=False, server_default="[]"),  # like `groups`
    Column("limited_after", Id, nullable=False, server_default="0"),  # the latest import when those were named
    Column("row_count", Integer, nullable=False, server_default="0"),
    Column("record_days", Text, nullable=False, server_default="[]"),  # the periods in which each day has a record
    Column("is_beside_its_period", Boolean, nullable=False, server_default=false()),
    Column("reading", Text),  # a `Reading`, which earlier releases did not note
    Column("precedent", Text),  # a `Precedent`, on the last import of an upload of records
    Column("brought", Text),  # the settings that came with it, each a `Brought`
    Column("heard_by", Text),  # a digest of the phrases and codes with which its file was last read
    Column("facts", Text),  # an `UploadFacts`
    Column("unstored_repeats", Integer, nullable=False, server_default="0"),  # its rows that said nothing new
    Index("ix_imports_site", "site_id"),
)

# The files that were handed in for a site's set-up, and are not imported yet.
waiting_files = Table(
    "waiting_files",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("compressed", LargeBinary, nullable=False),
    Column("document", Text, nullable=False),  # a `WaitingFile`
)

# The export profiles that a site has saved.
profiles = Table(
    "profiles",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("name", Text, primary_key=True),
    Column("document", Text, nullable=False),
)

# The groups, tags and SIFs, each as a document of `plant/registers/documents.py`.
register = Table(
    "register",
    metadata,
    Column("site_id", Id, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("document", Text, nullable=False),
)

# What each import of a register changed, so that it can be withdrawn.
register_changes = Table(
    "register_changes",
    metadata,
    Column("import_id", Id, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("before", Text),
    Column("after", Text, nullable=False),
)

# The rows of an instrument index that its import did not take. A SIF that names one later takes it.
index_rows = Table(
    "index_rows",
    metadata,
    Column("import_id", Id, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("document", Text, nullable=False),
)

# The rows in which an import said something new of a record. `digest` is of all that it said of that record.
record_rows = Table(
    "record_rows",
    metadata,
    Column("site_id", Id, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("record_key", Text, primary_key=True),
    Column("import_id", Id, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("part", Integer, nullable=False),
    Column("digest", BigInteger, nullable=False),
    Column("most_severe", Boolean, nullable=False),
    sqlite_with_rowid=False,
)

# The values and cells of those rows, each part a `RecordPart`.
record_parts = Table(
    "record_parts",
    metadata,
    Column("import_id", Id, ForeignKey("imports.id"), primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

# Rows that could not be read. They are kept until they are corrected or dismissed.
rejected_rows = Table(
    "rejected_rows",
    metadata,
    Column("id", Id, primary_key=True),
    Column("import_id", Id, ForeignKey("imports.id"), nullable=False),
    Column("line", Integer, nullable=False),
    Column("digest", Text, nullable=False),  # of its cells
    Column("cells", Text, nullable=False),
    Column("problems", Text, nullable=False),
    Column("record_key", Text),
    Column("gist", Text),  # a `RowSummary`, or null where its cells had shifted
    Column("fault", Text, nullable=False, server_default="unreadable"),  # a `RowFault`
    Index("ix_rejected_rows_import", "import_id"),
)

# Which import corrected which rejected row.
corrections = Table(
    "corrections",
    metadata,
    Column("row_id", Id, ForeignKey("rejected_rows.id"), primary_key=True),
    Column("import_id", Id, ForeignKey("imports.id"), primary_key=True),
)

# Rejected rows that an engineer has dismissed. The same row is dismissed in any later upload too.
dismissals = Table(
    "dismissals",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("digest", Text, primary_key=True),
)

# What engineers have decided about a record and tag.
reviews = Table(
    "reviews",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("record_key", Text, primary_key=True),
    Column("tag_key", Text, primary_key=True),
    Column("document", Text, nullable=False),
)

# Each act of review, with the documents of `reviews` before and after it, so that it can be undone.
review_batches = Table(
    "review_batches",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("made_at", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("records", Integer, nullable=False),
    Column("classes", Text, nullable=False),  # how many records it gave each class
    Column("changes", Text, nullable=False),  # `ReviewChange`s
    Column("undone_at", Text),
)

# Standing rules. Like a row of `failures`, each holds from the data version `since` to just before `until`.
rules = Table(
    "rules",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("text", Text, nullable=False),
    Column("groups", Text, nullable=False),
    Column("failure_class", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("made_at", Text, nullable=False),
    Column("withdrawn_at", Text),
    Column("since", Id, nullable=False),
    Column("until", Id),
)

# What engineers have confirmed that an unknown code or a misspelt tag means.
spellings = Table(
    "spellings",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("field", Text, primary_key=True),  # `tag`, a coded column, or what is chosen of an index's types
    Column("key", Text, primary_key=True),
    Column("text", Text, nullable=False),
    Column("value", Text, nullable=False),
)

# Few failures are open or queued. A query must have this very text for SQLite to use their index.
IS_PENDING = text("(queued = 1 OR source = 'tests' OR status NOT IN ('closed', 'cancelled'))")

# Each failure record as classed for one tag, worked out from the tables above. A row holds from the data version
# `since` to just before `until` and is never deleted, so that every run can show the records as it counted them.
failures = Table(
    "failures",
    metadata,
    Column("site_id", Id, primary_key=True),
    Column("id", Id, primary_key=True),
    Column("since", Id, primary_key=True),
    Column("until", Id),
    Column("changed_by", Text, nullable=False),  # what kind of change made this row
    Column("record_key", Text, nullable=False),
    Column("tag_key", Text, nullable=False),
    Column("record_id", Text, nullable=False),
    Column("tag", Text, nullable=False),
    Column("group", Text),
    Column("detected_at", Text, nullable=False),
    Column("restored_at", Text),
    Column("failure_mode", Text),
    Column("detection_method", Text),
    Column("impact", Text),
    Column("status", Text),
    Column("cause", Text),
    Column("ccf_id", Text),
    Column("description", Text),
    Column("failure_class", Text),
    Column("queued", Integer, nullable=False),
    Column("awaiting", Integer, nullable=False),
    Column("codes", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("import_id", Id, nullable=False),
    Column("line", Integer, nullable=False),
    Column("reason_code", Text, nullable=False, server_default="earlier_release"),
    Column("reason_details", Text),  # the other fields of its `Reason`
    Column("carried", Text),
    Column("heard", Text),
    Index("ix_failures_record", "site_id", "record_key"),
    Index("ix_failures_pending", "site_id", sqlite_where=IS_PENDING, postgresql_where=IS_PENDING),
)

# Tests, demands and bypasses, worked out from the tables above. Like a row of `failures`, each says when it held.
events = Table(
    "events",
    metadata,
    Column("site_id", Id, nullable=False),
    Column("kind", Text, nullable=False),
    Column("record_key", Text, nullable=False),
    Column("record_id", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("matched", Integer, nullable=False),
    Column("at", Text, nullable=False),
    Column("ended_at", Text),
    Column("result", Text),
    Column("variant", Text),
    Column("reason", Text),
    Column("import_id", Id, nullable=False),
    Column("line", Integer, nullable=False),
    Column("value", Float),
    Column("limit", Float),
    Column("unit", Text),
    Column("acted", Text),  # the tags that were seen to act on a demand, one a line
    Column("carried", Text),
    Column("heard", Text),
    Column("since", Id, nullable=False, server_default="0"),
    Column("until", Id),
    Index("ix_events_record", "site_id", "kind", "record_key"),
)

# What engineers have said of two spellings of a manufacturer and model. It holds for all sites.
model_pairs = Table(
    "model_pairs",
    metadata,
    Column("first_key", Text, primary_key=True),
    Column("second_key", Text, primary_key=True),
    Column("is_same", Boolean, nullable=False),
)

# Runs share a set of results where its content is the same, so a quiet night stores next to nothing.
result_sets = Table(
    "result_sets",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("digest", Text, nullable=False),
    UniqueConstraint("site_id", "digest"),
)

# One group, SIF, deviation or flag of a result set. Lists filter and sort by the columns before `summary`.
results = Table(
    "results",
    metadata,
    Column("set_id", Id, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("key", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("category", Text, nullable=False),
    Column("ratio", Float, nullable=False),
    Column("summary", Text, nullable=False),  # what lists show
    Column("detail", Text),  # what the item's own page adds
    Index("ix_results_lookup", "set_id", "key", "status", "category", "ratio", "position"),
)

# One recalculation of a site. It never changes, and only a night's can be deleted.
runs = Table(
    "runs",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("as_of", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("policy", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("summary", Text, nullable=False),
    Column("data_version", Id, nullable=False),
    Column("groups_set", Id, ForeignKey("result_sets.id"), nullable=False),
    Column("sifs_set", Id, ForeignKey("result_sets.id"), nullable=False),
    Column("deviations_set", Id, ForeignKey("result_sets.id"), nullable=False),
    Column("flags_set", Id, ForeignKey("result_sets.id"), nullable=False),
    Column("scorecard", Text, nullable=False, server_default="[]"),  # `YearScore`s
    Column("revision", Id),  # the site's last audit entry then; not noted by earlier releases
    Index("ix_runs_current", "site_id", "as_of", "id"),
)

# One cause each. What it says comes from its flags.
cases = Table(
    "cases",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("key", Text, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("owner", Text),
    Column("action_due", Text),
    Index("ix_cases_site_id", "site_id"),
)

# The flags as they are now.
flags = Table(
    "flags",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("key", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject_type", Text, nullable=False),
    Column("subject_key", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("first_seen", Text, nullable=False),
    Column("last_seen", Text),  # null until it is resolved
    Column("rank", Integer, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("opened_in", Id, nullable=False),  # the id of the run before the one that opened it
    Column("content", Text, nullable=False),  # a `FlagContent`
    Column("weight", Text, nullable=False),  # a `FlagWeight`
    Column("memory", Text, nullable=False),  # a `FlagMemory`
    Column("decided_weight", Text),  # its weight when it was last decided
    Column("acknowledged_until", Text),
    Column("owner", Text),
    Column("action_due", Text),
    Column("case_id", Id),  # null for a question
    Index("ix_flags_cases", "site_id", "case_id", "state", "rank"),
    Index("ix_flags_order", "site_id", "rank", "id", "state", "kind", "subject_type", "subject_key"),
)

# Each time that an engineer accepted, rejected or acknowledged a flag.
decisions = Table(
    "decisions",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("flag_id", Id, ForeignKey("flags.id"), nullable=False),
    Column("revision", Integer, nullable=False),
    Column("decision", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("made_at", Text, nullable=False),
    Column("as_of", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject_type", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("changes", Text, nullable=False),
    Column("memory", Text, nullable=False),
    Column("until", Text),  # the last day of an acknowledgement
    Column("reference", Text),
)

# Tests that an engineer has moved to a later day. Like a rule, each holds from one data version to another.
deferrals = Table(
    "deferrals",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("last_tests", Text, nullable=False),  # by tag
    Column("day", Text, nullable=False),
    Column("effects", Text, nullable=False),  # `DeferralEffect`s
    Column("cautions", Text, nullable=False),
    Column("as_of", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("made_at", Text, nullable=False),
    Column("withdrawn_at", Text),
    Column("since", Id, nullable=False),
    Column("until", Id),
    Column("reference", Text),
)

# Each accepted change of intervals, and whatever else has had to wait for a second engineer.
change_records = Table(
    "change_records",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id"), nullable=False),
    Column("state", Text, nullable=False),
    Column("document", Text, nullable=False),  # a `ChangeRecord`
    Column("request", Text, nullable=False),  # what to carry out once it is approved
    Column("evidence", Text),  # a `ChangeEvidence`
)

# Who changed what, when and why. The database refuses to change or delete an entry.
audit = Table(
    "audit",
    metadata,
    Column("id", Id, primary_key=True),
    Column("site_id", Id, ForeignKey("sites.id")),  # null for tokens
    Column("at", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("author_subject", Text),  # the provider's id of a person, who may change their name
    Column("action", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("before", Text),
    Column("after", Text),
    Column("data_version", Id),  # that the site has once this change affects its data; null in schema 0001
    Index("ix_audit_subject", "site_id", "subject"),
    Index("ix_audit_revision", "site_id", "id"),
)

# Access tokens, of which only a hash is kept.
tokens = Table(
    "tokens",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("sites", Text),  # null where it is valid for all
    Column("expires_at", Text),
    Column("revoked_at", Text),
    UniqueConstraint("digest"),
)

# The progress and outcome of work that goes on after its request was answered.
tasks = Table(
    "tasks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("site_key", Text, nullable=False),
    Column("document", Text, nullable=False),
)

# How each site's nightly run went.
nights = Table(
    "nights",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("night", Text, primary_key=True),
    Column("attempts", Integer, nullable=False),
    Column("finished_at", Text, nullable=False),
    Column("run_id", Id),
    Column("error", Text),
)

# The last run that each notification address has been told of.
digests = Table(
    "digests",
    metadata,
    Column("site_id", Id, ForeignKey("sites.id"), primary_key=True),
    Column("target", Text, primary_key=True),  # a hash of the address
    Column("last_run_id", Id, nullable=False),
    Column("told", Text, nullable=False, server_default="[]"),  # the overdue actions and failed pulls that it knows of
    Column("failures", Integer, nullable=False, server_default="0"),  # in a row
    Column("next_try", Text),
)

# Each attempt to pull a source. Its row is written first, so that one which is killed still shows.
pulls = Table(
    "pulls",
    metadata,
    Column("id", Id, primary_key=True),
    Column("source", Text, nullable=False),
    Column("site_key", Text, nullable=False),
    Column("started_at", Text, nullable=False),
    Column("finished_at", Text),
    Column("error", Text),
    Column("fingerprint", Text),  # of the source's settings and profile; like the next two, only of a good pull
    Column("import_ids", Text),
    Column("news", Integer),  # how many records it added or changed
    Column("siteids", Text),  # the Maximo sites that its source has given so far
)

# The people who are signed in through the company's provider. Only a hash of each cookie is kept.
sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("groups", Text, nullable=False),
    Column("expires_at", Text, nullable=False),
    Column("subject", Text),  # the provider's id of the person
    Column("id_token", Text),  # with which the provider's own session is ended
)

# The forms that have changed something, so that one which is sent again is not carried out again.
submissions = Table(
    "submissions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("at", Text, nullable=False),
    Column("address", Text, nullable=False),
    Column("words", Text, nullable=False),
)
