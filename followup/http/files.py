"""Files that come in with a request, and files that go out as a download."""

from datetime import date
from urllib.parse import quote

from fastapi import Response, UploadFile

from followup.errors import Refused
from followup.plant.files import File
from followup.services.context import Service
from followup.services.imports.files import check_upload_size


def uploaded(service: Service, file: UploadFile) -> File:
    """The file, under its name without any folders."""
    check_upload_size(service, file.size or 0)
    return File((file.filename or "upload").replace("\\", "/").rpartition("/")[2][-255:], file.file.read())


def covered_period(first: date | None, last: date | None) -> tuple[date, date] | None:
    """The period that is stated with an upload, if one is."""
    if (first is None) != (last is None):
        raise Refused("State both ends of the covered period, its first and its last day, or neither.")
    return (first, last) if first and last else None


def download(file: File, media_type: str = "application/octet-stream") -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(file.name, safe='')}"
    return Response(file.content, media_type=media_type, headers={"Content-Disposition": disposition})
