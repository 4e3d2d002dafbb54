from followup.intake.columns.profiles import installed_profiles
from followup.intake.reading import ReadOptions, read_upload
from followup.plant.files import File
from followup.plant.policy import load_policy

POLICY, PROFILES = load_policy(), installed_profiles(None)


def read(content, name="export.xls", **options):
    file = File(name, content.encode() if isinstance(content, str) else content)
    (parsed,), _ = read_upload([file], ReadOptions(POLICY, PROFILES, **options))
    return parsed


def good_rows(records):
    """Each row's line, record key, id and item, in the order of the file."""
    batches = (read.part.with_items("line", "record_key", "record_id") for read in records.parts)
    return sorted(row for batch in batches for row in zip(*batch.values(), strict=True))


def items(content, **options):
    """By record id, of a file in which no row is rejected."""
    records = read(content, **options).records
    assert records.rejected == []
    return {record_id: item for _, _, record_id, item in good_rows(records)}


def all_items(records):
    return [item for *_, item in good_rows(records)]
