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

_SECONDS = 900


def read_workbook(content: bytes, container: str) -> list[Sheet]:
    command = [sys.executable, "-P", "-m", "followup.intake.containers.workbook_child"]
    with tempfile.TemporaryFile() as output:
        try:
            child = subprocess.run(command, input=content, stdout=output, stderr=subprocess.PIPE, timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            raise TooLarge("The workbook takes too long to read. Save the sheet as CSV.") from None
        if child.returncode == 3:
            raise TooLarge(child.stderr.decode(errors="replace"))
        if child.returncode:
            raise Refused(
                "The workbook is damaged, protected by a password, or has cells far outside its table. "
                "Copy the table to a new workbook, or save it as CSV."
            )
        output.seek(0)
        return [Sheet(container, orjson.loads(name)).fill(_rows(output)) for name in output]


def _rows(output: IO[bytes]) -> Iterator[tuple[int, list[str]]]:
    return map(orjson.loads, takewhile(bytes.strip, output))
