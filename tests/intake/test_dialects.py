import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from operator import methodcaller

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from followup.errors import Refused
from tests.intake.reading import good_rows, items, read
from tests.intake.writers import WRITERS
from tests.shared import CASES

FORMATS = ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S+11:00", "%d.%m.%Y", "%d.%m.%y %H:%M", "%d/%m/%Y"]
FORMATS += ["%m/%d/%y %I:%M %p", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y/%m/%d"]
SPELLINGS = [
    *(methodcaller("strftime", form) for form in FORMATS),
    lambda moment: str((moment - datetime(1899, 12, 30)).days),
    lambda moment: str(int(moment.replace(tzinfo=UTC).timestamp() * 1000)),
]
WORDS = ["stuck", '6" line', "12,5 %", "a;b", "x|y", "Ærø", "-8 °C", "two\nlines", "<b>", "&amp;", '"quoted"', "NA"]
MODES = {"FTC": ["FTC", "ftc", "Fail to close", "FTC - Fail to close"], "SPO": ["SPO", "Spurious operation"], "": [""]}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("container", WRITERS)
def test_random_records_in_a_random_dialect_read_back_equal(container, seed):
    rng = random.Random(f"{container}{seed}")
    spell, style = rng.choice(SPELLINGS), rng.choice([str, str.upper, lambda h: f" {h.title()} ".replace("_", "\xa0")])
    moments = [datetime(2022, 3, 25, 23, 30)]  # one that settles day and month
    moments += [datetime(2010, 1, 1) + timedelta(minutes=rng.randrange(8_000_000)) for _ in range(rng.randrange(30))]
    expected = {
        f"{rng.choice(['', 'WO-'])}{7000 + n}": (
            f"20-ESV-{rng.randrange(999)}",
            moment.date().isoformat(),
            rng.choice(list(MODES)),
            " ".join(rng.sample(WORDS, rng.randrange(4))),
        )
        for n, moment in enumerate(moments)
    }
    rows = [[style(name) for name in ("record_id", "tag", "detected_at", "failure_mode", "description", "cost")]]
    for (record_id, (tag, _, mode, text)), moment in zip(expected.items(), moments, strict=True):
        rows.append([record_id, tag, spell(moment), rng.choice(MODES[mode]), text, "12"])
    order = rng.sample(range(6), 6)
    rows = [[row[column] for column in order] for row in rows]
    if "json" not in container:
        for extra in rng.sample([[], rows[0], [""] * 6], rng.randrange(4)):
            rows.insert(rng.randint(1, len(rows)), extra)
        rows = [["Failures of the plant"], []] * rng.randrange(2) + rows + [["Total", "19"]] * rng.randrange(2)
        rows = [[""] * (seed % 2) + row for row in rows]

    found = items(WRITERS[container](rows))
    assert {own: (*i.tags, i.detected_at[:10], i.failure_mode, i.description) for own, i in found.items()} == expected


def assert_a_result_or_a_refusal(content, **options):
    with suppress(Refused):
        parsed = read(content, **options)
        if records := parsed.records:
            stored = len(good_rows(records))
            assert stored + len(records.rejected) + parsed.filtered == len(parsed.table.lines)


STARTS = [
    b"",
    b"\xff\xfe",
    b"[{",
    b'{"tag":',
    b"<table>",
    b"<?xml ?><Workbook>",
    b"MIME-Version: 1.0\n",
    b"sep=",
    b"|--",
]
STARTS += [b"record_id,tag,detected_at\n", b"group;lambda_du;beta\n", b"sif,subsystem,voting,channel,tag\n"]
PIECES = st.binary(max_size=8) | st.sampled_from([*(bytes([c]) for c in b',;\t|"\n\r1-/'), b"2022-01-01", b"</table>"])


@settings(max_examples=400)
@given(st.sampled_from(STARTS), st.lists(PIECES, max_size=40))
def test_arbitrary_bytes_give_a_result_or_a_refusal(start, pieces):
    assert_a_result_or_a_refusal(start + b"".join(pieces))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(CASES.glob("*/[!e]*.*")), ids=lambda path: path.name)
def test_a_damaged_file_gives_a_result_or_a_refusal(path):
    rng = random.Random(path.name)
    for _ in range(3 if path.suffix == ".xlsx" else 25):
        content = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 6)):
            start = rng.randrange(len(content))
            content[start : start + rng.choice([1, 1, 2, 40])] = rng.randbytes(rng.randrange(3))
        assert_a_result_or_a_refusal(bytes(content))
