"""xlsx, xls and ods. They are read in a child process, since a damaged one can abort the process that reads it."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from subprocess import PIPE, Popen
from threading import Timer
from typing import IO, Any

import orjson

from followup.errors import PassingTrouble, Refused, TooLarge
from followup.intake.containers.sheet import Sheet

_TIMEOUT_SECONDS = 900
_EXIT_TOO_LARGE = 3  # how `workbook_child` ends when a limit is passed
_STOPPED = (-2, -15)  # by SIGINT or SIGTERM, as when the service is restarted
_OUT_OF_MEMORY = re.compile(r"MemoryError|memory allocation of|PyObject pointer is null|Cell limit exceeded")


def read_workbook(content: bytes, container: str) -> list[Sheet]:
    """Read every worksheet of a workbook. Raises Refused if it is damaged, and TooLarge if it is over a limit."""
    command = [sys.executable, "-P", "-m", "followup.intake.containers.workbook_child"]
    with Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as child:
        assert child.stdin and child.stdout and child.stderr
        (timer := Timer(_TIMEOUT_SECONDS, child.kill)).start()
        try:
            with suppress(BrokenPipeError), child.stdin:
                child.stdin.write(content)
            sheets = [Sheet(container, **about).fill(_objects(child.stdout)) for about in _objects(child.stdout)]
            complaint, status = child.stderr.read().decode(errors="replace"), child.wait()
            if not timer.is_alive():
                raise TooLarge("The workbook takes too long to read. Save the sheet as CSV.")
        finally:
            timer.cancel()
            child.kill()
    if status == _EXIT_TOO_LARGE:
        raise TooLarge(complaint)
    if status and _OUT_OF_MEMORY.search(complaint):
        raise TooLarge(
            "The workbook needs more memory than there is. Delete any stray cells far below its table, or save it as "
            "CSV."
        )
    if status in _STOPPED or (status and "[Errno 28]" in complaint):
        raise PassingTrouble("Reading the workbook was stopped, or the disk is full. Try again.")
    if status:
        raise Refused(
            "The workbook is damaged, or protected by a password. Copy the table to a new workbook, or save it as CSV."
        )
    return sheets


def _objects(output: IO[bytes]) -> Iterator[Any]:
    """Up to an empty line, or to one that the child did not live to finish."""
    return map(orjson.loads, takewhile(lambda line: line.strip() and line.endswith(b"\n"), output))
