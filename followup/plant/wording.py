"""How numbers and lists are put to people. Two significant digits are more than a failure rate deserves."""

from collections.abc import Sequence


def figure(value: float | None) -> str:
    if value is None:
        return "–"
    rounded = float(f"{value:.2g}")
    if rounded == 0 or 0.1 <= abs(rounded) < 100_000:
        return f"{rounded:,g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def plain(value: float | None) -> str:
    """For counts, months and ratios, which people do not read in powers of ten."""
    return f"{float(f'{value:.2g}'):,g}" if value and 0.001 <= value < 100_000 else figure(value)


def percent(share: float | None) -> str:
    return "–" if share is None else f"{float(f'{100 * share:.2g}'):g}%" if share >= 0.001 or not share else "<0.1%"


def counted(number: float, noun: str, plural: str = "") -> str:
    shown = f"{number:,.0f}" if number == int(number) else f"{number:.3g}"
    return f"{shown} {noun if number == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
