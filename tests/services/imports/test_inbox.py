from contextlib import contextmanager
from pathlib import Path

import pytest

from followup.services.imports.earlier.past_imports import list_imports
from followup.services.imports.sources import inbox
from tests.sites import FAILURES, SMALL, Site


def test_the_inbox_takes_complete_files_and_moves_them_aside(service, tmp_path):
    north = tmp_path / "inbox" / "north"
    north.mkdir(parents=True)
    (north / "failures_2021-01-01_2023-12-31.csv").write_bytes((SMALL / "failures.csv").read_bytes())
    for name in ("sifs.csv", "equipment.csv", "groups.csv"):
        (north / name).write_bytes((SMALL / name).read_bytes())
    (north / "failures.csv.part").write_text(FAILURES)
    (north / "notes.txt").write_text("Not an export")

    inbox.empty_inbox(service, north.parent)
    assert len(list(north.iterdir())) == 6  # they were written just now
    service.settings = service.settings.model_copy(update={"inbox_settle_seconds": 0})
    inbox.empty_inbox(service, north.parent)
    assert sorted(path.name for path in north.iterdir()) == ["failures.csv.part", "imported", "refused"]
    assert "notes.txt" in next(north.glob("refused/*.report.txt")).read_text()
    site = Site(service, "north")
    site.run()
    assert (site.group("BDV")["du_failures"], site.group("BDV")["credited_hours"]) == (7, 525_600)


def test_a_file_that_cannot_be_moved_is_imported_once_and_blocks_no_other(small, tmp_path):
    (folder := tmp_path / "inbox").mkdir()
    (folder / "imported").write_text("A file, where the folder should be")
    for number in (1, 2):
        (folder / f"{number}.csv").write_text(f"{FAILURES}{number},20-ESV-001,2022-04-0{number},FTC")
    small.service.settings = small.service.settings.model_copy(update={"inbox_settle_seconds": 0})
    (folder / "refused").write_text("Likewise")
    for _ in range(2):
        inbox.empty_inbox(small.service, folder)
        inbox._unmoved.clear()  # as after a restart
    assert (len(small.failures()), list_imports(small.service, "main").total) == (2, 3 + 2)
    for name in ("imported", "refused"):
        (folder / name).unlink()
    inbox.empty_inbox(small.service, folder)
    assert [path.name for path in folder.iterdir()] == ["imported"] and list_imports(small.service, "main").total == 5


@contextmanager
def locked(folder, name="*"):
    """As another program's lock on a shared drive makes them. No permission keeps root from reading a file."""
    read_bytes = Path.read_bytes

    def unless_locked(path):
        if path.parent == folder and path.match(name):
            raise PermissionError(13, "Permission denied", str(path))
        return read_bytes(path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "read_bytes", unless_locked)
        yield


def test_a_locked_file_waits_with_the_registers_that_rest_on_it_and_holds_up_no_records(site, tmp_path):
    (folder := tmp_path / site.name).mkdir()
    for name in ("sifs.csv", "equipment.csv", "groups.csv", "failures.csv"):
        (folder / name).write_bytes((SMALL / name).read_bytes())
    site.service.settings = site.service.settings.model_copy(update={"inbox_settle_seconds": 0})
    with locked(folder, "equipment.csv"):
        inbox.empty_inbox(site.service, tmp_path)
    assert sorted(path.name for path in folder.iterdir()) == ["equipment.csv", "imported", "sifs.csv"]
    inbox.empty_inbox(site.service, tmp_path)
    assert [path.name for path in folder.iterdir()] == ["imported"] and site.run()["summary"]["sifs"] > 0
