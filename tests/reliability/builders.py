from itertools import count

from followup.plant.policy import load_policy
from followup.reliability import Device, Options, Sif, Vote, evaluate

YEAR, MONTH = 8760.0, 730.0
TABLES = load_policy().ccf_tables


def series(*subsystems, **options):
    """A SIF from (M, channels) pairs; a channel is a device or a list of devices."""
    devices, votes, numbers = {}, [], count()

    def named(device):
        tag = f"T{next(numbers)}"
        devices[tag] = device
        return tag

    for index, (required, channels, *p_tif) in enumerate(subsystems):
        tags = [[named(c)] if isinstance(c, Device) else [named(d) for d in c] for c in channels]
        votes.append(Vote(f"S{index}", required, tags, *p_tif))
    return Sif.of(votes, devices, Options(**options))


def value(*subsystems, **options):
    return evaluate(series(*subsystems, **options)).value


def voted(voting, device):
    required, channels = map(int, voting.split("oo"))
    return required, [device] * channels


def printed(number, like):
    """`number` rounded to as many digits as the printed figure `like` has."""
    digits = len(like.lower().split("e")[0].replace(".", "").lstrip("0"))
    return float(f"{number:.{digits - 1}e}")
