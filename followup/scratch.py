"""Files that are never left half written, and folders that are never left behind."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_SWEEPER = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def scratch_folder(parent: Path | None, prefix: str) -> Iterator[Path]:
    """A second process removes it even if this one is killed, since its input then ends."""
    folder = Path(tempfile.mkdtemp(dir=parent, prefix=prefix))
    try:
        with subprocess.Popen(
            [sys.executable, "-I", "-c", _SWEEPER, folder], stdin=subprocess.PIPE, start_new_session=True
        ):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_whole(target: Path, content: bytes, *, keeping_as: Path | None = None) -> None:
    """On a full disk the target stays as it was. With `keeping_as`, the file that it replaces gets that name."""
    if target.exists() and not target.is_file():  # such as a pipe
        target.write_bytes(content)
        return
    target = target.resolve()
    part = target.with_name(f".{target.name[-200:]}.part")
    try:
        with part.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if keeping_as:
            target.replace(keeping_as)
        part.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        part.unlink(missing_ok=True)
