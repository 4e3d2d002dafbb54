"""Finds the tags that look as if they belong to another, as a valve's solenoid does."""

from collections.abc import Iterable, Iterator

from followup.plant.matching.kin_tags import Parts, parts_of, type_code_of


def beside(tags: Iterable[str], others: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each tag with each of the others from which it differs only by a suffix, or by its type code's last letter."""
    by_form: dict[Parts, list[str]] = {}
    for other in others:
        for form in _forms(parts_of(other)):
            by_form.setdefault(form, []).append(other)
    for tag in tags:
        forms = _forms(parts := parts_of(tag))
        if len(parts) > 2 and parts[-1].isdigit():  # a suffix may be a number, or end in one
            forms += [parts[:end] for end in (-1, -2) if parts[end - 1].isdigit()]
        for other in dict.fromkeys(other for form in forms for other in by_form.get(form, ())):
            yield tag, other


def of_one_loop(tags: Iterable[str], others: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each tag with each of the others that differs from it only in its type code, as SOV-1 does from ESV-1."""
    by_loop: dict[Parts, list[str]] = {}
    for other in others:
        by_loop.setdefault(_loop_of(other), []).append(other)
    return ((tag, other) for tag in tags for other in by_loop.get(_loop_of(tag), ()) if any(map(str.isdigit, tag)))


def _loop_of(tag: str) -> Parts:
    return tuple(part for part in parts_of(tag) if part != type_code_of(tag).casefold())


def _forms(parts: Parts) -> list[Parts]:
    """The name up to its last number, and the whole name with the last letter of its type code left open."""
    end = len(parts)
    while end and parts[end - 1].isalpha():
        end -= 1
    forms = [parts[:end]] if end else []
    type_code = max((n for n in range(end) if parts[n].isalpha()), default=None)
    if type_code is None:
        return [parts]  # in 20-001-PT, the letters are the type code and no suffix
    if len(parts[type_code]) > 1:
        forms.append((*parts[:type_code], f"{parts[type_code][:-1]}?", *parts[type_code + 1 :]))
    return forms
