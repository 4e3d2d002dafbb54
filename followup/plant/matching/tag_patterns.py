"""Patterns for tags that a maintenance system writes behind a prefix or a path, such as `NO-01200-*-{tag}`.

Like kin, they compare runs of letters and of digits, so punctuation, padding and case do not matter.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from os.path import commonprefix

from followup.plant.matching.kin_tags import parts_of

THE_TAG = "{tag}"  # ends a pattern, and is what a confirmed pattern means

_RUN = re.compile(r"[^\W\d_]+|\d+")
_LEVEL = re.compile(r"(?:[^\W_]| )*[^\w ]+ *|(?:[^\W_]| )*_+|.+")  # one level of a path, with its separator
_LEVELS_OF_A_PATH = 3  # with fewer, the last may be the plant, so that it must not be left open


def is_pattern(text: str) -> bool:
    return text.strip().lower().endswith(THE_TAG)


def prefix_of(name: str, tag: str) -> str | None:
    """What stands before the tag in a name that ends with it."""
    runs, length = list(_RUN.finditer(name)), len(parts_of(tag))
    if not 0 < length < len(runs) or parts_of(name[(start := runs[-length].start()) :]) != parts_of(tag):
        return None
    return name[:start]


def fits(pattern: str, prefix: str) -> bool:
    pieces = pattern.strip()[: -len(THE_TAG)].split("*")
    return fnmatchcase(_in_runs(prefix), "*".join(map(_in_runs, pieces)))


def _in_runs(text: str) -> str:
    return "".join(f"<{part}>" for part in parts_of(text))


def patterns_of(tags_by_name: Mapping[str, str]) -> dict[str, str]:
    """By name, the pattern that it shares with others that begin alike. A name that has no such others has none."""
    prefixes = {name: prefix for name, tag in tags_by_name.items() if (prefix := prefix_of(name, tag))}
    by_first_level: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, prefix in prefixes.items():
        by_first_level[parts_of(_levels(prefix)[0])].append(name)
    return {
        name: pattern
        for names in by_first_level.values()
        if len(names) > 1 and (pattern := _common_pattern(prefixes[name] for name in names))
        for name in names
    }


def _levels(prefix: str) -> list[str]:
    return _LEVEL.findall(" ".join(prefix.split()))


def _common_pattern(prefixes: Iterable[str]) -> str:
    """The levels that all have in common. The last of a path, which is an area or a system, is left open."""
    paths = [_levels(prefix) for prefix in sorted(set(prefixes))]
    shared = len(commonprefix([list(map(parts_of, path)) for path in paths]))
    if all(len(path) == shared < _LEVELS_OF_A_PATH for path in paths):
        return "".join(paths[0]) + THE_TAG
    shared = min(shared, max(map(len, paths)) - 1)
    separator = paths[0][-1].strip()[-1:]
    return f"{''.join(paths[0][:shared])}*{'' if separator.isalnum() else separator}{THE_TAG}"
