"""From bytes to text."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain, islice

import charset_normalizer

from followup.errors import Refused

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
PIECE_BYTES = 1_000_000
_LINE_END = re.compile(rb"[\r\n]")
_PADDING = "\x00\x1a"  # what old programs end a file with
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")
_DECLARED = re.compile(rb"\s*<[^\x00]{0,2000}?(?:charset|encoding)=[\"']?(?P<encoding>[\w-]+)", re.IGNORECASE)
_NO_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", *(mark for mark, _ in _BYTE_ORDER_MARKS))
_HIGH_BYTE, _RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]"), re.compile(rb"[\x80-\xff]{4,}")
_FOREIGN_WORD = re.compile(rb"(?:[\x80-\xff][\x40-\xff]?){1,200}")
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "cp932", "euc_jp", "gb18030", "cp950", "cp949"]


def decode(content: bytes, code_page: str) -> tuple[str, str]:
    """A whole file's text, and the name of its encoding."""
    pieces, encoding = decode_in_pieces(content, code_page)
    return "".join(pieces), encoding


def decode_in_pieces(content: bytes, code_page: str) -> tuple[Iterator[str], str]:
    """Decode a file bit by bit, and name its encoding.

    The encoding is that of the byte-order mark, else UTF-8 where it fits, else a code page. The code page is the one
    that the file declares or else `code_page`.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(content) or "utf-8"
    if (broken_at := _first_broken_byte(content, encoding)) is None:
        pieces = codecs.iterdecode(_pieces(content), encoding)
    elif encoding.startswith("utf-8"):
        declaration = _DECLARED.match(content)
        declared = declaration["encoding"].decode() if declaration else None
        encoding = declared if declared and not declared.lower().startswith("utf") else code_page
        pieces = (_decode_mixed(piece.removeprefix(codecs.BOM_UTF8), encoding) for piece in _pieces(content))
    else:
        raise Refused(f"The file is broken {encoding} at byte {broken_at}: it may be cut short. Export it again.")
    first = next(pieces, "")
    sample = first.rstrip(_PADDING)[:10_000]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) / 50:
        raise Refused("The file is neither text nor a spreadsheet. Save it as CSV or xlsx.")
    cleaned = (piece.rstrip(_PADDING).replace("\x00", "").replace("\ufeff", "") for piece in chain([first], pieces))
    return cleaned, encoding.removesuffix("-sig")


def likely_code_page(content: bytes, assumed: str) -> str:
    """Western text has a stray accent here and there. Whole runs of such bytes are Cyrillic or East Asian.

    No Western code page is ever guessed, because a guess takes Norwegian for Polish.
    """
    if assumed != "cp1252" or content.startswith(_NO_TEXT) or _first_broken_byte(content, "utf-8") is None:
        return assumed
    sample = b" ".join(word[0] for word in islice(_FOREIGN_WORD.finditer(content), 5000))
    in_runs, in_all = (sum(map(len, each.findall(sample))) for each in (_RUN_OF_HIGH_BYTES, _HIGH_BYTE))
    not_utf8 = len(_UNDECODED_BYTE.findall(sample.decode(errors="surrogateescape")))
    if 3 * in_runs < in_all or 4 * not_utf8 < in_all or b"\0" in content[:2000]:
        return assumed
    long_enough = b" ".join([sample] * (1 + 200 // len(sample)))  # for its letters to be compared with a language's
    best = charset_normalizer.from_bytes(long_enough, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else assumed


def _pieces(content: bytes) -> Iterator[bytes]:
    """Each ends with a line."""
    start = 0
    while start < len(content):
        line_end = _LINE_END.search(content, start + PIECE_BYTES)
        yield content[start : (start := line_end.end() if line_end else len(content))]


def _first_broken_byte(content: bytes, encoding: str) -> int | None:
    decoder, start = codecs.getincrementaldecoder(encoding)(), 0
    try:
        for piece in _pieces(content):
            decoder.decode(piece, final=start + len(piece) == len(content))
            start += len(piece)
    except UnicodeDecodeError as error:
        return start + error.start
    return None


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decode_mixed(content: bytes, code_page: str) -> str:
    """Decode line by line, since a file pieced together from several exports may mix UTF-8 with the code page."""

    def decode_line(raw: bytes) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            text = raw.decode(errors="surrogateescape")
            strays = _UNDECODED_BYTE.findall(text)
            is_utf8_but_for_one_byte = len(strays) == 1 and len(text) < len(raw) - 1
            if is_utf8_but_for_one_byte and code_page.lower() == "cp1252":
                return text.replace(strays[0], by_code_page(strays[0].encode(errors="surrogateescape")))
            return by_code_page(raw)

    def by_code_page(raw: bytes) -> str:
        return raw.decode(code_page, errors="replace").encode(errors="replace").decode()

    try:
        return "".join(map(decode_line, content.splitlines(keepends=True)))
    except (LookupError, ValueError):
        raise Refused(f"The encoding '{code_page}' is unknown. Name one such as cp1252 or cp1250.") from None
