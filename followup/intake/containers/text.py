"""From bytes to text."""

import codecs
import re

from followup.errors import Refused

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_STRAY = re.compile("[\udc80-\udcff]")
_DECLARED = re.compile(rb"\s*<[^\x00]{0,2000}?(?:charset|encoding)=[\"']?([\w-]+)", re.IGNORECASE)


def decode(content: bytes, code_page: str) -> tuple[str, str]:
    """The text and its encoding: that of the byte-order mark, else UTF-8 where it fits, else the code page.

    Guessing among code pages takes Norwegian for Polish, so the code page is declared or configured instead.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding and encoding != "utf-8-sig":
            raise Refused(
                f"The file is broken {encoding} at byte {error.start}: it may be cut short. Export it again."
            ) from None
        declared = _DECLARED.match(content)
        encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else code_page
        text = _legacy(content.removeprefix(codecs.BOM_UTF8), encoding)
    text = text.rstrip("\x00\x1a")
    sample = text[:10_000]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) / 50:
        raise Refused("The file is neither text nor a spreadsheet. Save it as CSV or xlsx.")
    return text.replace("\x00", "").replace("\ufeff", ""), (encoding or "utf-8").removesuffix("-sig")


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _legacy(content: bytes, code_page: str) -> str:
    """Line by line, since a file pieced together from several exports may hold UTF-8 too."""

    def line(raw: bytes) -> str:
        try:
            return raw.decode()
        except UnicodeDecodeError:
            text = raw.decode(errors="surrogateescape")
            strays = _STRAY.findall(text)
            if (
                len(strays) == 1 and code_page.lower() == "cp1252" and len(text) < len(raw) - 1
            ):  # UTF-8 but for one byte
                return text.replace(strays[0], legacy(strays[0].encode(errors="surrogateescape")))
            return legacy(raw)

    def legacy(raw: bytes) -> str:
        return raw.decode(code_page, errors="replace").encode(errors="replace").decode()

    try:
        return "".join(map(line, content.splitlines(keepends=True)))
    except (LookupError, ValueError):
        raise Refused(f"The encoding '{code_page}' is unknown. Name one such as cp1252 or cp1250.") from None
