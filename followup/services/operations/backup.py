"""A backup is a SQLite database of everything, whatever the service runs on."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from followup.errors import Conflict, NotFound, Refused
from followup.scratch import scratch_folder
from followup.services.context import Service
from followup.settings import Settings
from followup.store.engine import schema
from followup.store.engine.copying import copy_all
from followup.store.engine.database import Database

_WHERE = "Run this in the folder of followup.db, or set FOLLOWUP_DATABASE_URL."


def check_it_exists(settings: Settings) -> None:
    """Before a `Service` is made, which would set up an empty database."""
    with closing(Database(settings.database_url)) as database:
        if (database.file and not database.file.exists()) or not schema.is_ours(database):
            raise NotFound(f"There is no database at {database.name}. {_WHERE}")


@contextmanager
def _folder_for_a_copy(service: Service, parent: Path, purpose: str) -> Iterator[Path]:
    """What a power cut has left of an earlier one is removed."""
    prefix = f".{purpose}-{hashlib.sha256(service.database.name.encode()).hexdigest()[:8]}-"
    with service.database.lock(purpose, wait=True):
        for stale in parent.glob(f"{prefix}*"):
            shutil.rmtree(stale, ignore_errors=True)
        with scratch_folder(parent, prefix) as folder:
            yield folder


def backup(service: Service, target: Path) -> int:
    """Written beside its place and moved there whole. Returns the number of rows."""
    if target.exists():
        raise Conflict(f"{target} exists already. Give a new name, so that no backup is lost.")
    with _folder_for_a_copy(service, target.parent, "backup") as folder:
        with closing(Database(folder / "copy")) as copy:
            schema.upgrade(copy)
            rows = copy_all(service.database, copy)
        if not rows:
            raise NotFound(f"The database {service.database.name} is empty, so no backup is written. {_WHERE}")
        (folder / "copy").replace(target)
    return rows


def restore(service: Service, source: Path) -> int:
    """Into an empty database. A backup of an earlier version is migrated on the way, and stays as it is."""
    with _folder_for_a_copy(service, Path(tempfile.gettempdir()), "restore") as folder:
        path = folder / source.name
        shutil.copyfile(source, path)
        if Path(f"{source}-wal").exists():  # the file of a database that was in use
            shutil.copyfile(f"{source}-wal", f"{path}-wal")
        with closing(Database(path)) as copy:
            with path.open("rb") as file:
                is_database = file.read(15) == b"SQLite format 3"
            if not is_database or not schema.is_ours(copy):
                raise Refused(f"{source} is no backup of this service. Give a file that `followup backup` wrote.")
            schema.upgrade(copy)
            return copy_all(copy, service.database)
