"""Reads the files of an upload from a disk."""

from pathlib import Path
from typing import NamedTuple

from followup.errors import PassingTrouble, Refused, TooLarge
from followup.intake.reading import kind_named
from followup.plant.columns import Kind
from followup.plant.files import File
from followup.services.context import Service


class FilesRead(NamedTuple):
    files: list[File]
    notes: list[str]  # on each entry of a folder that was passed over


def read_path(service: Service, path: Path, kind: Kind | None = None) -> FilesRead:
    """A file, or those files of a folder that are named after their kinds."""
    try:
        paths, notes = [path], []
        if path.is_dir():
            entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith((".", "~$")))
            paths = [entry for entry in entries if _is_named_after(kind, entry)]
            notes = [
                f"{entry.name} is passed over: it is not named after {kind or 'a kind of file'}."
                for entry in entries
                if entry not in paths
            ]
            if not paths:
                raise Refused(f"{path} holds no file named after its kind, such as {kind or 'groups'}.csv.")
        for each in paths:
            check_upload_size(service, each.stat().st_size)
        return FilesRead(
            [File(each.name.encode(errors="replace").decode(), each.read_bytes()) for each in paths], notes
        )
    except OSError as error:
        raise PassingTrouble(f"Cannot read {error.filename}: {error.strerror}.") from None


def _is_named_after(kind: Kind | None, path: Path) -> bool:
    named = kind_named(path.stem)
    return path.is_file() and path.suffix != ".bak" and named is not None and kind in (None, named)


def check_upload_size(service: Service, size: int) -> None:
    if size > service.settings.max_upload_bytes:
        raise TooLarge(f"The file is larger than {service.settings.max_upload_mb} MB. Export it a period at a time.")
