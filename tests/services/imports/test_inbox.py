from followup.services.imports import inbox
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
