"""Groups that are made from an instrument index, before their design values are at hand."""

from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase

from followup.plant.matching.kin_tags import type_code_of
from followup.plant.names import key
from followup.plant.policy import Policy
from followup.plant.registers.documents import GroupDocument
from followup.reliability.units import HOURS_PER_YEAR

_CLASS_OF_A_PART = {"sensors": "transmitter", "logic solver": "logic_solver", "final elements": "final_element"}


def class_of(index_type: str, tags: Iterable[str], policy: Policy, part: str | None = None) -> str:
    """`part` is that of a SIF in which the tags stand. A class of another part is then passed over."""
    classes = policy.classification.classes
    rules = [rule for rule in policy.assumed.types if part in (None, classes[rule.equipment_class].part)]
    ((letters, _),) = Counter(map(type_code_of, tags)).most_common(1)
    by_words = (rule for rule in rules if any(word in index_type.casefold() for word in rule.words))
    by_letters = (rule for rule in rules if any(fnmatchcase(letters, pattern) for pattern in rule.letters))
    if rule := next(by_words, None) or next(by_letters, None):
        return rule.equipment_class
    return _CLASS_OF_A_PART.get(part or "", policy.assumed.unknown_class)


def assumed_group(name: str, equipment_class: str, policy: Policy) -> GroupDocument:
    usual, assumed = policy.watch.usual_rate_per_year, policy.assumed
    per_year = usual.get(equipment_class, max(usual.values()))
    return GroupDocument(
        group=name,
        equipment_class=equipment_class,
        lambda_du=assumed.logic_solver_rate if equipment_class == "logic_solver" else per_year / HOURS_PER_YEAR,
        beta=assumed.beta,
        test_interval_months=assumed.test_interval_months,
        assumed=True,
    )


def is_an_accessory(index_type: str, tag: str, policy: Policy) -> bool:
    """Whether it is a solenoid, a relay or a barrier, which a SIF may need though its list does not name it."""
    words = [word for rule in policy.assumed.types if rule.equipment_class == "final_element" for word in rule.words]
    is_named_so = any(word in index_type.casefold() for word in (*words, "barrier", "isolator"))
    return is_named_so or (key(index_type) == key(type_code_of(tag)) and type_code_of(tag).endswith(("Y", "SOV")))
