"""A file that is too long to hold is read in pieces, and gives what it would give whole."""

import pytest

from followup.intake.containers.packed_rows import PackedRows, Part
from tests.intake.reading import good_rows, read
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
    sizes = {"packed_rows.ROWS_IN_A_PART": 3, "delimited._LINES_AT_ONCE": 2, "text.PIECE_BYTES": 30}
    for name, size in sizes.items():
        monkeypatch.setattr(f"followup.intake.containers.{name}", size)
    monkeypatch.setattr("followup.services.classing.uploaded_rows._PARTS_AT_ONCE", 2)


@pytest.mark.parametrize("name", FILES)
def test_a_file_read_in_small_pieces_gives_the_same_records(name, monkeypatch):
    def outcome():
        records = (parsed := read(FILES[name])).records
        rejected = [(row.line, list(row.cells), row.problems) for row in records.rejected]
        return good_rows(records), rejected, parsed.filtered, parsed.date_order, records.notes

    whole = outcome()
    with_little_memory(monkeypatch)
    assert outcome() == whole and len(whole[0]) > 1


def test_it_is_stored_the_same_too(plant, monkeypatch):
    with_little_memory(monkeypatch)
    other = Site(plant.service, "other").with_registers().with_failures()
    plant.run(), other.run()
    assert other.figures("groups") == plant.figures("groups") and len(other.failures()) == 19
    assert other.report("10004501,20-BDV-003,2021-02-17,FTO,test", covers=YEARS).missing == 18


@pytest.mark.parametrize("chosen", [slice(None), slice(4, None), slice(2, 9), slice(1, None, 4), slice(20, 30)])
def test_packed_rows_are_sliced_like_a_list(chosen):
    rows = [(str(number), "", "ø")[: 1 + number % 3] for number in range(11)]
    packed = PackedRows(Part(range(n, min(n + 3, 11)), rows[n : n + 3]) for n in range(0, 11, 3))
    assert list(packed[chosen][1:]) == rows[chosen][1:] and packed[-2] == ("9",)
