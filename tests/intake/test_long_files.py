"""A file that is too long to hold is read in pieces, and gives what it would give whole."""

import pytest

from followup.intake.spool import Spool
from tests.intake.reading import read
from tests.shared import CASES
from tests.sites import YEARS, Site

AWKWARD = "id;tag;date;description\r\r\n" + "".join(
    f"{n % 17 or ''};Ø-{n};{n % 30 + 1}.02.2022;{text}\r\n"
    for n, text in enumerate(['"a\r\nb"', "torn\rapart", '6" line', "did not close", "x;y;z"] * 12)
)
EXPORTS = (path for path in sorted((CASES / "exports").iterdir()) if path.suffix != ".md")
FILES = {path.name: path.read_bytes() for path in EXPORTS if not path.name.startswith("refuse")}
FILES |= {encoding: AWKWARD.encode(encoding) for encoding in ("utf-8", "utf-16", "cp1252")}


def with_little_memory(monkeypatch):
    sizes = {"spool.MOST_IN_MEMORY": 2, "spool._PART_SIZE": 3, "rows.table._ROWS_AT_ONCE": 4}
    sizes |= {"records.record_rows._ROWS_SORTED_AT_ONCE": 5, "containers.delimited._LINES_AT_ONCE": 2}
    for name, size in (sizes | {"containers.text.PIECE_BYTES": 30}).items():
        monkeypatch.setattr(f"followup.intake.{name}", size)


@pytest.mark.parametrize("name", FILES)
def test_a_file_read_in_small_pieces_gives_the_same_records(name, monkeypatch):
    def outcome():
        records = (parsed := read(FILES[name])).records
        rejected = [(row.line, list(row.cells), row.problems) for row in records.rejected]
        return list(records.by_key()), rejected, parsed.filtered, parsed.date_order, records.notes

    whole = outcome()
    with_little_memory(monkeypatch)
    assert outcome() == whole and len(whole[0]) > 1


def test_it_is_stored_the_same_too(plant, monkeypatch):
    with_little_memory(monkeypatch)
    other = Site(plant.service, "other").with_registers().with_failures()
    plant.run(), other.run()
    assert other.results("groups") == plant.results("groups") and len(other.failures()) == 19
    assert other.report("10004501,20-BDV-003,2021-02-17,FTO,test", covers=YEARS).missing == 18


@pytest.mark.parametrize("chosen", [slice(None), slice(4, None), slice(2, 9), slice(1, None, 4), slice(20, 30)])
def test_a_spool_is_sliced_like_a_list(chosen):
    entries = [[str(number)] for number in range(11)]
    assert list(Spool(entries, 3)[chosen][1:]) == entries[chosen][1:] and Spool(entries, 3)[-2] == ["9"]
