"""The notes that people pin to the cells of a workbook."""

import html
import io
import re
import zipfile
import zlib

_PART = re.compile(r"(?i)xl/(?:comments/)?(?:threadedComments/threaded)?comments?\d*\.xml")
_NOTE = re.compile(r"<(?:\w+:)?(?:comment|threadedComment) ")
_MARKUP = re.compile(r"<[^<>]*>")
_MOST_BYTES = 20_000_000


def cell_notes(content: bytes) -> list[str]:
    """Of an xlsx file. Any other has none."""
    notes, left = [], _MOST_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in filter(_PART.fullmatch, archive.namelist()):
                with archive.open(name) as part:
                    left -= len(xml := part.read(left))
                notes += _NOTE.split(xml.decode(errors="replace"))[1:]
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError):
        return []
    texts = (html.unescape(_MARKUP.sub(" ", note.partition(">")[2])) for note in notes)
    return [" ".join(text.split()) for text in texts if text.strip()]
