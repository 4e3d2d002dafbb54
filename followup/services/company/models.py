"""Each model across the sites, and joining the spellings of one model."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from pydantic import BaseModel

from followup.errors import Conflict, Forbidden, Refused
from followup.plant.connected import connected
from followup.plant.matching.models import Make, ModelKeys, ModelOfClass
from followup.plant.names import loose_key
from followup.plant.policy import RatePolicy
from followup.reliability import rates
from followup.services.context import Caller, Service, checked_reason
from followup.services.listing import Listing
from followup.services.other_sites import StoredModel, load_model_keys, models_in
from followup.store.engine.database import Transaction
from followup.store.operations import sites
from followup.store.operations.sites import StoredSite
from followup.store.results import runs
from followup.store.review import model_pairs


class FleetModel(BaseModel):
    """One model in one group of a site, by its current run.

    A row without a `site` has the sums of the sites that the caller may not see, and no group or design rate.
    """

    model: str
    equipment_class: str
    site: str | None
    group: str | None
    tags: int
    du_failures: int
    exposure_hours: float
    lambda_design: float | None
    lambda_ml: float | None
    lambda_low_90: float | None
    lambda_high_90: float | None


class LikeModels(BaseModel):
    """Two spellings that may be of one model. `same` is what an engineer has said, or null."""

    first: str
    second: str
    same: bool | None


def _at_each_site(tx: Transaction, keys: ModelKeys) -> list[tuple[StoredSite, StoredModel]]:
    current = ((site, runs.find_run(tx, site.id)) for site in sites.all_sites(tx))
    return [(site, stored) for site, run in current if run for stored in models_in(tx, run, keys)]


def fleet_by_model(service: Service, caller: Caller) -> Listing[FleetModel]:
    """The models of the caller's sites. Those at the most sites come first."""
    with service.database.reading() as tx:
        every = _at_each_site(tx, load_model_keys(tx, service.policy))
    seen: dict[ModelOfClass, list[tuple[StoredSite, StoredModel]]] = defaultdict(list)
    unseen: dict[ModelOfClass, list[StoredModel]] = defaultdict(list)
    for site, stored in every:
        if caller.sees(site.name):
            seen[stored.model].append((site, stored))
        elif site.share_evidence:
            unseen[stored.model].append(stored)
    by_model, policy = [], service.policy.rates
    for model, members in sorted(seen.items(), key=lambda item: item[0]):
        name = str(members[0][1].make)
        rows = [_row(name, site, [stored], policy) for site, stored in members]
        if unseen[model] and any(site.share_evidence for site, _ in members):
            rows.append(_row(name, None, unseen[model], policy))
        by_model.append(rows)
    by_model.sort(key=len, reverse=True)
    return Listing.of(FleetModel, (row for rows in by_model for row in rows))


def _row(name: str, site: StoredSite | None, parts: Sequence[StoredModel], policy: RatePolicy) -> FleetModel:
    failures = sum(part.evidence.du_failures for part in parts)
    hours = sum(part.evidence.exposure_hours for part in parts)
    low, high = rates.confidence_interval(failures, hours, policy.high_confidence)
    return FleetModel(
        model=name,
        equipment_class=parts[0].model.equipment_class,
        site=site.name if site else None,
        group=parts[0].group.group if site else None,
        tags=sum(part.evidence.tags for part in parts),
        du_failures=failures,
        exposure_hours=hours,
        lambda_design=parts[0].group.lambda_design if site else None,
        lambda_ml=failures / hours if hours else None,
        lambda_low_90=float(low) if hours else None,
        lambda_high_90=float(high) if hours else None,
    )


def like_models(service: Service, caller: Caller) -> Listing[LikeModels]:
    """Among the models of the caller's sites: first the offers, then what has been decided."""
    with service.database.reading() as tx:
        keys, decided = load_model_keys(tx, service.policy), model_pairs.all_pairs(tx)
        seen = [stored for site, stored in _at_each_site(tx, keys) if caller.sees(site.name)]
    by_class: dict[str, dict[str, Make]] = defaultdict(dict)
    for stored in seen:
        by_class[stored.model.equipment_class].setdefault(keys.as_spelt(stored.make) or "", stored.make)
    names = {spelt: str(make) for makes in by_class.values() for spelt, make in makes.items()}
    said: dict[tuple[str, str], bool | None] = {}
    for makes in by_class.values():
        for first, second in combinations(sorted(makes), 2):
            is_joined = keys.after_joins(first) == keys.after_joins(second)
            if not is_joined and (first, second) not in decided and keys.may_be_the_same(makes[first], makes[second]):
                said[first, second] = None
    for pair, is_same in sorted(decided.items()):
        if names.keys() >= set(pair) or caller.sites is None:
            said[pair] = is_same
    rows = [LikeModels(first=names.get(a, a), second=names.get(b, b), same=same) for (a, b), same in said.items()]
    return Listing.of(LikeModels, rows)


def may_decide(caller: Caller) -> bool:
    return caller.sites is None and caller.has("engineer")


def decide_on_models(
    service: Service, caller: Caller, first: str, second: str, *, same: bool, reason: str
) -> LikeModels:
    """Say, for all sites, whether two spellings of a manufacturer and model mean the same."""
    if not may_decide(caller):
        raise Forbidden("This holds for all sites, so it takes an engineer of all of them. Ask an admin.")
    with service.changing_no_site(caller) as trail:
        tx = trail.tx
        keys, decided = load_model_keys(tx, service.policy), model_pairs.all_pairs(tx)
        known = {model_key: model_key for pair in decided for model_key in pair}
        for _, stored in _at_each_site(tx, keys):
            spelt = keys.as_spelt(stored.make) or ""
            known |= {spelt: spelt, loose_key(str(stored.make)): spelt}
        for name in (first, second):
            if loose_key(name) not in known:
                raise Refused(f"No site's run has the model '{name}'. Give its manufacturer and model in one text.")
        low, high = sorted(known[loose_key(name)] for name in (first, second))
        if low == high:
            raise Refused(f"'{first}' and '{second}' match already, since case and punctuation do not count.")
        others = connected(pair for pair, is_same in decided.items() if is_same and pair != (low, high))
        if not same and any({low, high} <= set(together) for together in others):
            raise Conflict(f"'{first}' and '{second}' are joined through another spelling. Part one from that first.")
        model_pairs.save_pair(tx, (low, high), is_same=same)
        action, subject = "join_models" if same else "part_models", f"models {first} and {second}"
        trail.add(
            action, subject, checked_reason(reason), before={"same": decided.get((low, high))}, after={"same": same}
        )
    return LikeModels(first=first, second=second, same=same)
