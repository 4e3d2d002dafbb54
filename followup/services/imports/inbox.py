"""Imports the files that are dropped in a folder."""

import logging
import re
import time
from datetime import UTC, date, datetime
from pathlib import Path

from followup.errors import Refused, Unavailable
from followup.plant.columns import REGISTER_KINDS
from followup.services.context import Caller, Service
from followup.services.imports.files import read_path
from followup.services.imports.upload import Upload, import_upload

_log = logging.getLogger(__name__)
_DONE_FOLDERS = ("imported", "refused")
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_PERIOD = re.compile(r"(?P<first>\d{4}-\d\d-\d\d)\D{1,4}(?P<last>\d{4}-\d\d-\d\d)")


def empty_inbox(service: Service, inbox: Path) -> None:
    """A file in a subfolder goes to the site of that name, and one in the inbox itself to `main`."""
    with service.database.lock("inbox") as is_held:
        if not is_held:
            return
        inbox.mkdir(parents=True, exist_ok=True)
        folders = [
            f
            for f in sorted(inbox.iterdir())
            if f.is_dir() and f.name not in _DONE_FOLDERS and not f.name.startswith(".")
        ]
        for folder in [inbox, *folders]:
            for path in sorted((path for path in folder.iterdir() if _is_complete(service, path)), key=_import_order):
                _import_and_move(service, "main" if folder == inbox else folder.name, path)


def _import_order(path: Path) -> tuple[int, float, str]:
    """Registers first, since records need them, and then the oldest file."""
    kind = next((n for n, kind in enumerate(REGISTER_KINDS) if path.name.lower().startswith(kind)), len(REGISTER_KINDS))
    return kind, path.stat().st_mtime, path.name


def _is_complete(service: Service, path: Path) -> bool:
    """Whether nobody has written to it for a while.

    The change time counts too, since a copy may keep its source's old modification time.
    """
    if not path.is_file() or path.name.startswith((".", "~")) or path.suffix.lower() in _UNFINISHED:
        return False
    status = path.stat()
    return time.time() - max(status.st_mtime, status.st_ctime) >= service.settings.inbox_settle_seconds


def _import_and_move(service: Service, site: str, path: Path) -> None:
    try:
        files = read_path(service, path).files
        if not _is_complete(service, path):
            return
        result = import_upload(service, site, Caller("inbox"), Upload(files, covers=_period(path)))
        outcome, report = "imported", result.model_dump_json(indent=2)
    except Unavailable:
        raise  # the file stays for the next look
    except Refused as refusal:
        outcome, report = "refused", "\n".join(map(str, [refusal, *refusal.problems]))
    except Exception:
        _log.exception("The inbox could not import %s", path)
        outcome, report = "refused", "The import failed unexpectedly. The service's log has the details."
    (path.parent / outcome).mkdir(exist_ok=True)
    target = path.parent / outcome / f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{path.name[-200:]}"
    target.with_name(f"{target.name}.report.txt").write_text(report, encoding="utf-8")
    path.replace(target)
    _log.log(
        logging.INFO if outcome == "imported" else logging.WARNING, "Inbox: %s %s for %s", outcome, path.name, site
    )


def _period(path: Path) -> tuple[date, date] | None:
    if not (dates := _PERIOD.search(path.name)):
        return None
    try:
        return date.fromisoformat(dates["first"]), date.fromisoformat(dates["last"])
    except ValueError:
        raise Refused(f"The name {path.name} states a period with a date that does not exist.") from None
