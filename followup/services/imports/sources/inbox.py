"""Imports the files that are dropped in a folder."""

import hashlib
import logging
import re
import time
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from followup.errors import PassingTrouble, Refused, TimedOut, Unavailable
from followup.plant.columns import REGISTER_KINDS
from followup.plant.files import File
from followup.services.context import Caller, Service
from followup.services.imports.files import read_path
from followup.services.imports.upload import Upload, import_upload
from followup.store.operations import sites
from followup.store.uploads import imports

_log = logging.getLogger(__name__)
_THE_INBOX = Caller("inbox")
_DONE_FOLDERS = ("imported", "refused")
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_PASSING = (PassingTrouble, TimedOut, OSError, MemoryError)
_PERIOD = re.compile(r"(?P<first>\d{4}-\d\d-\d\d)\D{1,4}(?P<last>\d{4}-\d\d-\d\d)")


class _Outcome(NamedTuple):
    folder: str
    report: str


_unmoved: dict[tuple[Path, int, int], _Outcome] = {}  # by path, size and time: what is done but for its moving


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
            try:
                _empty_folder(service, "main" if folder == inbox else folder.name, folder)
            except (OSError, TimedOut) as error:
                _log.warning("Inbox: %s is left until the next look: %s", folder, error)


def _empty_folder(service: Service, site: str, folder: Path) -> None:
    """A file that meets a passing trouble waits. So do the registers after it, which may rest on it."""
    a_register_waits = False
    for path in sorted((path for path in folder.iterdir() if _is_complete(service, path)), key=_import_order):
        is_a_register = path.name.lower().startswith(REGISTER_KINDS)
        try:
            if not (is_a_register and a_register_waits):
                _import_and_move(service, site, path)
        except _PASSING as error:
            a_register_waits |= is_a_register
            _log.warning("Inbox: %s waits until the next look: %s", path, error)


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
    """A file that cannot be moved, as when Excel has it open, is imported once and moved when it can be."""
    status = path.stat()
    identity = (path, status.st_size, status.st_mtime_ns)
    if not (outcome := _unmoved.get(identity) or _import(service, site, path)):
        return
    target = path.parent / outcome.folder / f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{path.name[-200:]}"
    try:
        target.parent.mkdir(exist_ok=True)
        path.replace(target)
    except OSError as error:
        if identity not in _unmoved:
            _log.warning("Inbox: %s %s for %s, but cannot move it: %s", outcome.folder, path.name, site, error)
        _unmoved[identity] = outcome
        return
    _unmoved.pop(identity, None)
    level = logging.INFO if outcome.folder == "imported" else logging.WARNING
    _log.log(level, "Inbox: %s %s for %s", outcome.folder, path.name, site)
    with suppress(OSError):
        target.with_name(f"{target.name}.report.txt").write_text(outcome.report, encoding="utf-8")


def _import(service: Service, site: str, path: Path) -> _Outcome | None:
    """None where someone has written to the file meanwhile."""
    try:
        files = read_path(service, path).files
        if not _is_complete(service, path):
            return None
        if _has_been_imported(service, site, files[0], path):
            return _Outcome("imported", "It was imported at an earlier look. See the site's imports.")
        result = import_upload(service, site, _THE_INBOX, Upload(files, covers=_period(path)))
        return _Outcome("imported", result.model_dump_json(indent=2))
    except (Unavailable, *_PASSING):
        raise  # the file stays for the next look
    except Refused as refusal:
        return _Outcome("refused", "\n".join(map(str, [refusal, *refusal.problems])))
    except Exception:
        _log.exception("The inbox could not import %s", path)
        return _Outcome("refused", "The import failed unexpectedly. The service's log has the details.")


def _has_been_imported(service: Service, site_name: str, file: File, path: Path) -> bool:
    """Since it was put there, perhaps by another worker or before a restart."""
    status, checksum = path.stat(), hashlib.sha256(file.content).hexdigest()
    arrived = f"{datetime.fromtimestamp(max(status.st_mtime, status.st_ctime), UTC):%Y-%m-%dT%H:%M:%SZ}"
    with service.database.reading() as tx:
        site, about = sites.find_site(tx, site_name), {"name": file.name, "checksum": checksum, "since": arrived}
        return bool(site and imports.has_been_imported(tx, site.id, author=_THE_INBOX.name, **about))


def _period(path: Path) -> tuple[date, date] | None:
    if not (dates := _PERIOD.search(path.name)):
        return None
    try:
        return date.fromisoformat(dates["first"]), date.fromisoformat(dates["last"])
    except ValueError:
        raise Refused(f"The name {path.name} states a period with a date that does not exist.") from None
