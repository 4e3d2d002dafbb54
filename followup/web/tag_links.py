"""Turns the tags that a sentence names into links."""

import re
from collections.abc import Callable, Iterable

from markupsafe import Markup, escape

from followup.plant.matching.kin_tags import could_be_a_tag
from followup.reports.rendering import segment

_WORD = re.compile(r"([^\s,;:()'\"|]*[^\s,;:()'\"|.])")


def with_tag_links(text: str, base: str, registered: Callable[[Iterable[str]], set[str]]) -> Markup:
    """`registered` picks the tags among some names. The whole text may be one too, spaces and all."""
    parts = _WORD.split(text)
    words = {word for word in parts[1::2] if could_be_a_tag(word) and not (word.isalpha() and word.islower())}
    tags = registered({*words, text}) if words or len(parts) <= 7 else set()
    link = Markup('<a href="{}">{}</a>')
    pieces = [text] if text in tags else parts
    return Markup().join(
        link.format(f"{base}/tags/{segment(piece)}", piece) if piece in tags else escape(piece) for piece in pieces
    )
