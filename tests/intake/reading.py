from followup.intake.columns.profiles import installed_profiles
from followup.intake.reading import ReadOptions, read_upload
from followup.plant.files import File
from followup.plant.policy import load_policy

POLICY, PROFILES = load_policy(), installed_profiles(None)


def read(content, name="export.xls", **options):
    file = File(name, content.encode() if isinstance(content, str) else content)
    (parsed,), _ = read_upload([file], ReadOptions(POLICY, PROFILES, **options))
    return parsed


def items(content, **options):
    """By record id, of a file in which no row is rejected."""
    records = read(content, **options).records
    assert records.rejected == []
    return {record.record_id: record.items[-1] for record in sorted(records.by_key(), key=lambda each: each.lines)}


def all_items(records):
    """In the order of the file."""
    rows = (row for record in records.by_key() for row in zip(record.lines, record.items, strict=True))
    return [item for _, item in sorted(rows)]
