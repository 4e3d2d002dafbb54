"""A backup is a SQLite database of everything, whatever the service runs on."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from followup.errors import Conflict, Refused
from followup.services.context import Service
from followup.store.engine import schema
from followup.store.engine.copying import copy_all
from followup.store.engine.database import Database


def backup(service: Service, target: Path) -> int:
    """Written beside its place and moved there whole. Returns the number of rows."""
    if target.exists():
        raise Conflict(f"{target} exists already. Give a new name, so that no backup is lost.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
        with closing(Database(Path(folder) / "copy")) as copy:
            schema.upgrade(copy)
            rows = copy_all(service.database, copy)
        (Path(folder) / "copy").replace(target)
    return rows


def restore(service: Service, source: Path) -> int:
    """Into an empty database. A backup of an earlier version is migrated on the way, and stays as it is."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / source.name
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
