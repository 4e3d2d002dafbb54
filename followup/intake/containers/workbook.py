"""xlsx, xls and ods. They are read in a child process, since a damaged one can abort the process that reads it."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import takewhile
from typing import IO

import orjson

from followup.errors import Refused, TooLarge
from followup.intake.containers.sheet import Sheet

_TIMEOUT_SECONDS = 900
_EXIT_TOO_LARGE = 3  # how `workbook_child` ends when a limit is passed


def read_workbook(content: bytes, container: str) -> list[Sheet]:
    """Read every worksheet of a workbook. Raises Refused if it is damaged, and TooLarge if it is over a limit."""
    command = [sys.executable, "-P", "-m", "followup.intake.containers.workbook_child"]
    with tempfile.TemporaryFile() as output:
        try:
            child = subprocess.run(
                command, input=content, stdout=output, stderr=subprocess.PIPE, timeout=_TIMEOUT_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise TooLarge("The workbook takes too long to read. Save the sheet as CSV.") from None
        if child.returncode == _EXIT_TOO_LARGE:
            raise TooLarge(child.stderr.decode(errors="replace"))
        if child.returncode:
            raise Refused(
                "The workbook is damaged, protected by a password, or has cells far outside its table. "
                "Copy the table to a new workbook, or save it as CSV."
            )
        output.seek(0)
        return [Sheet(container, **orjson.loads(about)).fill(_rows(output)) for about in output]


def _rows(output: IO[bytes]) -> Iterator[tuple[int, list[str]]]:
    return map(orjson.loads, takewhile(bytes.strip, output))
