"""The template environment that the report and the pages share."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple
from urllib.parse import quote

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from followup.plant import wording
from followup.plant.columns import carried_columns
from followup.plant.policy import Unchecked
from followup.plant.results.flags import counted_on
from followup.plant.texts.hearing import Heard, marked


class LogScale:
    """Whole decades around some values, with positions in percent."""

    def __init__(self, values: Iterable[float | None]) -> None:
        logs = [math.log10(value) for value in values if value] or [-6.0]
        self.high = math.floor(max(logs)) + 1
        self.low = max(math.ceil(min(logs)) - 1, self.high - 7)

    def at(self, value: float) -> str:
        share = (math.log10(max(value, 10.0**self.low)) - self.low) / (self.high - self.low)
        return f"{7 + 86 * min(share, 1):.1f}%"

    def ticks(self) -> list[tuple[str, str]]:
        return [(self.at(10.0**power), f"1e{power}" if power else "1") for power in range(self.low, self.high + 1)]


def flattened(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """The values of nested tables, each under its dotted name."""
    for name, value in table.items():
        yield from flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def segment(name: str) -> str:
    """A name as part of an address. A browser would take `..` for a step up, so that gets a space, which is ignored."""
    return quote(f"{name} " if name in (".", "..") else name, safe="")


def highlighted(text: str, heard: Iterable[Heard]) -> Markup:
    pieces = marked(text, heard)
    return Markup().join(Markup("<mark>{}</mark>").format(each.text) if each.is_heard else each.text for each in pieces)


class MethodRow(NamedTuple):
    topic: str
    figure: str
    formula: str


def method_rows(policy: Unchecked) -> list[MethodRow]:
    """The method in brief, with the thresholds of the policy that a run stored."""
    text = environment().get_template("method.txt").render(policy)
    return [MethodRow._make(line.split(" | ")) for line in text.splitlines() if line]


def environment(*packages: str) -> Environment:
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, "followup.reports")])
    templates = Environment(
        loader=loader,
        autoescape=lambda name: not str(name).endswith(".txt"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "figure": wording.figure,
        "plain": wording.plain,
        "percent": wording.percent,
        "counted": wording.counted,
        "listed": wording.listed,
        "label": wording.label,
        "whole": lambda number: f"{number:,.0f}",
        "g": lambda number: "–" if number is None else f"{number:.4g}",
        "when": wording.when,
        "month": lambda text: (
            f"{date.fromisoformat(f'{text}-01'):%b %Y}" if text[:1].isdigit() else wording.label(text)
        ),
        "segment": segment,
        "highlighted": highlighted,
        "nearest_target_first": lambda effects: sorted(
            map(dict, effects), key=lambda sif: -sif["after"] / sif["target"]
        ),
    }
    templates.globals |= {
        "LogScale": LogScale,
        "method_rows": method_rows,
        "flattened": flattened,
        "counted_on": counted_on,
        "carried_columns": carried_columns,
    }
    templates.globals["linked"] = lambda text: text  # a page puts in its place a function that links the tags
    templates.globals |= {
        each.__name__: each
        for each in (wording.caveats, wording.reasons_in_words, wording.limits_in_words, wording.target_in_words)
    }
    return templates
