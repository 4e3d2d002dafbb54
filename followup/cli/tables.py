"""Lists as tables for the terminal."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from followup.cli.common import as_plain_json, printable, say
from followup.plant.columns import EVENT_KINDS, carried_columns
from followup.plant.results.impairments import LostVote
from followup.plant.wording import caveats, figure, limits_in_words, listed, percent, plain, reasons_in_words

Item = dict[str, Any]  # a result as its JSON has it
Columns = dict[str, str | Callable[[Item], object]]  # by heading: a field, or what to show; `>` aligns right
_TEXTS = {"What to do", "Text", "Reason", "Problem", "Why", "Outlook", "Change", "Tags", "Suggestion", "Groups"}
_TEXTS |= {"Remark", "Failure mode", "Service", "Source file", "Question"}  # under these headings, long cells wrap


def _value(sif: Item, basis: str) -> str:
    return figure(sif[f"pfd_{basis}"]) if sif["demand_mode"] == "low" else f"{figure(sif[f'pfh_{basis}'])}/h"


def _words(field: str) -> Callable[[Item], str]:
    return lambda item: str(item[field]).replace("_", " ")


def _status(field: str) -> Callable[[Item], str]:
    """A status, and under it what must be read with it."""

    def shown(item: Item) -> str:
        of_a_group = caveats(item.get("awaiting_review"), item.get("doubted_hours"))
        of_a_sif = reasons_in_words(item[field], item.get("status_reasons", ()))
        marks = [mark.replace("_", " ") for mark in ("assumed", "recent_rise") if item.get(mark)]
        return "\n".join([_words(field)(item), *marks, *of_a_group, *of_a_sif])

    return shown


def _figure(field: str) -> Callable[[Item], str]:
    return lambda item: figure(item[field])


def _percent(field: str) -> Callable[[Item], str]:
    return lambda item: percent(item[field])


def _change(item: Item) -> str:
    before, after = item["before"] or {}, item["after"] or {}
    if item["subject_type"] == "flag":
        return f"{'raised' if after else 'resolved'}: {(after or before)['kind']}"
    shown = ((name, before.get(name), after.get(name)) for name in after | before)
    return "\n".join(
        f"{name} {' → '.join(figure(v) if isinstance(v, float) else str(v) for v in (a, b))}"
        for name, a, b in shown
        if a != b
    )


def _known(shown: Callable[[Item], str], field: str) -> Callable[[Item], str]:
    return lambda item: "unknown" if item[field] is None else shown(item)


def _event_text(event: Item) -> str:
    seen = ", ".join(event["tags"]) if event["value"] is None else f"{event['value']:g} {event['unit'] or ''}"
    return "\n".join(filter(None, [seen, *(event[name] for name in carried_columns(*EVENT_KINDS))]))


def _remark_on_a_planned_sif(sif: Item) -> str:
    risks = [f"Against it today: {', '.join(sif['at_risk_for'])}."] if sif["at_risk_for"] else []
    return " ".join([*risks, *([f"Most of it is {sif['dominated_by']}. {sif['cure']}"] if sif["cure"] else [])])


def _case_text(case: Item) -> str:
    sifs = f" SIFs: {listed(case['sifs'], 6)}." if case["sifs"] else ""
    sifs += f" Off target: {listed(case['sifs_that_miss'], 6)}." if case["sifs_that_miss"] else ""
    flags = f" Flags: {listed(list(map(str, case['flag_ids'])), 6)}." if case["flag_ids"] else ""
    return f"{case['title']}.\n{case['evidence']}{sifs}{flags}\nNext: {case['next_step']}"


_FAILURES: Columns = {
    ">Id": "id",
    "Record": "record_id",
    "Tag": "tag",
    "Date": "detected_at",
    "Mode": "failure_mode",
    "Class": lambda f: f["failure_class"] or "unmatched",
    "Text": "description",
}
_EVENTS: Columns = {
    "Record": "record_id",
    "Of": lambda e: e["subject"] + " (not registered)" * (not e["matched"]),
    "At": "at",
    "Until": "ended_at",
    "Kind": "kind",
    "Result": "result",
    "Text": _event_text,
}
COLUMNS: dict[str, Columns] = {
    "steps": {
        "Group": "group",
        ">Months": lambda c: f"{c['current_months']:g} → {c['proposed_months']:g}",
        "Tags": lambda c: listed(c["tags"], 6),
    },
    "planned SIFs": {
        "SIF": "sif",
        ">Target": _figure("target"),
        ">Today's evidence": lambda s: f"{figure(s['before'])} → {figure(s['after'])}",
        ">With the margin": lambda s: f"{figure(s['margin_before'])} → {figure(s['margin_after'])}",
        "Holds": lambda s: "yes" if s["holds"] else "no",
        "Remark": _remark_on_a_planned_sif,
    },
    "approvals": {
        ">Id": "id",
        "Change": "summary",
        "By": "author",
        "Reference": "reference",
        "Reason": "reason",
        "State": "state",
    },
    "package-offers": {"Tag": "tag", "Package": "test_package"},
    "design-values": {
        "Group": "group",
        ">Tags": "tags",
        ">Share of PFD": _percent("share"),
        ">λDU": _figure("lambda_du"),
        ">β": _percent("beta"),
        ">Months": "test_interval_months",
        "Source": lambda g: "assumed" if g["assumed"] else g["source"],
    },
    "groups": {
        "Group": "group",
        ">Tags": "tags",
        ">DU": "du_failures",
        ">Expected": lambda g: plain(g["expected_failures"]),
        ">Design": _figure("lambda_design"),
        ">ML": _figure("lambda_ml"),
        ">70%": _figure("lambda_upper_70"),
        ">Used": _figure("lambda_operational"),
        ">β": lambda g: percent(g["beta_operational"]),
        "Status": _status("rate_status"),
    },
    "sifs": {
        "SIF": "sif",
        ">SIL": "required_sil",
        ">Target": _figure("target"),
        ">Design": lambda s: _value(s, "design"),
        ">Operational": lambda s: _value(s, "operational"),
        ">At 70%": lambda s: _value(s, "operational_70"),
        "Status": _status("status"),
    },
    "found": {"Kind": "kind", "Name": "name", ">Id": "id", "Text": "text"},
    "causes": {
        "By": "by",
        "Text": "text",
        ">DU": "du_failures",
        ">All": "records",
        "Groups": lambda t: listed([*t["groups"]]),
    },
    "impairments": {
        "Tag": "tag",
        "What": _words("what"),
        "Record": "record_id",
        ">Hours": lambda each: plain(each["hours"]),
        ">MTTR": lambda each: plain(each["mttr_hours"]),
        "Remark": lambda each: " ".join(LostVote(**vote).in_words() for vote in each["votes"]),
    },
    "cases": {
        ">Id": "id",
        "Case": lambda c: "\n".join(
            [c["severity"], c["state"], f"rev. {c['revision']}", *filter(None, [c["owner"], c["action_due"]])]
        ),
        "What to do": _case_text,
    },
    "flags": {
        ">Id": "id",
        "Flag": lambda f: (
            f"{f['kind']}\n{f['severity']}, {f['state']}, rev. {f['revision']}"
            + (f"\nuntil {until}" if (until := f["acknowledged_until"]) else "")
        ),
        "What to do": "message",
    },
    "questions": {
        ">Id": "id",
        "Cause": lambda f: f"{f['evidence']['cause']}\n{f['state']}, rev. {f['revision']}",
        "Question": lambda f: "\n".join(
            [f["message"], *(f"{v}: {says}" for v, says in f["evidence"]["answers"].items())]
        ),
    },
    "deviations": {
        "Subject": "subject",
        "Benchmark": "benchmark",
        ">Design": _figure("design"),
        ">Observed": _figure("observed"),
        ">Operational": _figure("operational"),
        ">Ratio": lambda d: plain(d["ratio"]),
        "Status": _status("status"),
    },
    "due": {
        "Tag": "tag",
        "Group": "group",
        "Last test": "last_test",
        "Due": "due",
        "Latest": "latest",
        "Status": lambda t: f"{t['status']} {t['deferred_until'] or ''}".strip(),
        "Why": "remark",
    },
    "deferrals": {
        ">Id": "id",
        "Tags": lambda d: listed(d["tags"], 8),
        "Until": "until",
        "Who": "author",
        "Reason": lambda d: "\n".join([d["reason"], *d["cautions"]]),
        "State": lambda d: "withdrawn" if d["withdrawn_at"] else "granted",
    },
    "deferral": {
        "SIF": "sif",
        ">Target": _figure("target"),
        ">Before": _figure("before"),
        ">After": _figure("after"),
        "Holds": lambda e: "yes" if e["holds"] else "NO",
    },
    "actions": {">Flag": "id", "Due": "action_due", "Owner": "owner", "What to do": "message"},
    "scorecard": {
        "Year": "year",
        "Site": lambda s: s["site"] or "All",
        ">Covered\ndays": "failure_days",
        ">Tests\non time": _known(lambda s: f"{s['tests_on_time']:,}/{s['tests_due']:,}", "tests_due"),
        ">Failed\ntests": _known(lambda s: f"{s['failed_tests']:,}/{s['tests']:,}", "tests"),
        ">Real\ndemands": _known(lambda s: s["real_demands"], "real_demands"),
        ">Spurious\ndemands": _known(lambda s: s["spurious_demands"], "spurious_demands"),
        ">Bypass\nhours": _known(lambda s: f"{s['bypass_hours']:,.0f}", "bypass_hours"),
        ">DU": _known(lambda s: f"{s['du_failures']}{', in doubt' if s['doubted_hours'] else ''}", "du_failures"),
        ">Expected": _known(lambda s: plain(s["expected_failures"]), "expected_failures"),
        ">SIFs off\ntarget": _known(lambda s: s["sifs_off_target"], "sifs_off_target"),
        ">In review,\noldest": _known(
            lambda s: f"{s['awaiting_review']:,}, {s['review_age_days']:,} d" if s["awaiting_review"] else "0",
            "awaiting_review",
        ),
    },
    "models": {
        "Manufacturer": "manufacturer",
        "Model": "model",
        ">Sites": lambda m: len(m["sites"]),
        ">Tags": "tags",
        ">Hours": lambda m: f"{m['exposure_hours']:,.0f}",
        ">DU": "du_failures",
        ">70%": _figure("lambda_upper_70"),
        ">90%": _figure("lambda_upper_90"),
        ">Credited\n70%": _figure("lambda_credited_upper_70"),
        ">Credited\n90%": _figure("lambda_credited_upper_90"),
        "Remark": lambda m: ", ".join(caveats(m["awaiting_review"], m["doubted_hours"])),
    },
    "failures": _FAILURES,
    "queue": {
        ">Id": "id",
        "Tag": "tag",
        "Date": "detected_at",
        "Text": "description",
        "Why": lambda f: (
            f["reason"] + (f" Could change: {', '.join(flags)}." if (flags := f.get("could_change")) else "")
        ),
        "Suggestion": lambda f: f["suggested_class"] and f"{f['suggested_class']}? {f['suggestion_reason']}",
    },
    "reviews": {
        ">Id": "id",
        "When": "made_at",
        "Who": "author",
        ">Records": "records",
        "Classes": lambda r: ", ".join(f"{count} {name}" for name, count in r["classes"].items()),
        "Reason": "reason",
        "State": lambda r: "undone" if r["undone_at"] else "",
    },
    "rules": {
        ">Id": "id",
        "Text": "text",
        "Class": "failure_class",
        "Groups": lambda r: listed(r["groups"]),
        ">Records": "records",
        "Reason": "reason",
        "State": lambda r: "withdrawn" if r["withdrawn_at"] else "",
    },
    "tests": _EVENTS,
    "demands": _EVENTS,
    "bypasses": _EVENTS,
    "imports": {
        ">Id": "id",
        "Kind": "kind",
        "Source file": "file",
        "Covers": lambda i: f"{' to '.join(i['covers'] or ())}\n{limits_in_words(i['groups'], i['locations'])}".strip(),
        ">Rows": "rows",
        "State": lambda i: "withdrawn" if i["withdrawn_at"] else "provisional" if i["provisional"] else "",
    },
    "sources": {"Source": "name", "Site": "site", "State": "state", "Last good pull": "last_good", "Problem": "error"},
    "rejected": {
        ">Id": "id",
        "File": "file",
        ">Line": "line",
        "Text": lambda r: " | ".join(r["cells"]),
        "Problem": lambda r: "; ".join(f"{p['column'] or 'the row'}: {p['message']}" for p in r["problems"]),
    },
    "unknowns": {"Column": "column", "Text": "text", ">Count": "count", "Suggestion": "suggestion"},
    "meanings": {"Column": "column", "Text": "text", "Means": "means"},
    "profiles": {"Name": "name", "Kind": "kind", "Description": "description"},
    "runs": {
        ">Id": "id",
        "As of": "as_of",
        "Made": "created_at",
        "By": "author",
        ">Flags": lambda r: r["summary"]["flags"],
    },
    "history": {
        "As of": "as_of",
        "From": "source",
        ">DU": "du_failures",
        "Status": _status("status"),
        ">Operational": lambda p: figure(p["lambda_operational"] or p["pfd_operational"] or p["pfh_operational"]),
    },
    "history of all sites": {
        "Site": "site",
        "As of": "as_of",
        "Of": "subject",
        ">Design": _figure("design"),
        ">Operational": _figure("operational"),
        "Status": _status("status"),
    },
    "changes": {"Subject": "subject", "Change": _change, "Why": lambda d: " ".join(r["text"] for r in d["reasons"])},
    "decisions": {
        "When": "made_at",
        "Who": "author",
        "Decision": "decision",
        ">Flag": "flag_id",
        "Of": "subject",
        "Reason": "reason",
    },
    "accepted": {
        "Tag": "tag",
        ">Was": "previous_months",
        ">Months": "current_test_interval_months",
        "On": "accepted_on",
        "Reason": "reason",
    },
    "audit": {"When": "at", "Who": "author", "Action": "action", "Subject": "subject", "Reason": "reason"},
    "fleet": {
        "Group": "group",
        ">Sites": lambda g: len(g["sites"]),
        ">DU": "du_failures",
        ">Pooled": _figure("lambda_pooled"),
        ">p": lambda g: plain(g["p_value"]),
        "Sites differ": lambda g: "yes" if g["sites_differ"] else "no",
        ">Suggested prior": lambda g: figure(g["suggested_prior"] and g["suggested_prior"]["lambda_du"]),
    },
    "fleet-models": {
        "Model": "model",
        "Site": lambda row: row["site"] or "(the others)",
        "Group": "group",
        ">Tags": "tags",
        ">Hours": lambda row: f"{row['exposure_hours']:,.0f}",
        ">DU": "du_failures",
        ">Design": _figure("lambda_design"),
        ">Observed": _figure("lambda_ml"),
    },
    "like-models": {
        "Model": "first",
        "Like": "second",
        "State": lambda pair: {None: "not answered", True: "joined", False: "kept apart"}[pair["same"]],
    },
    "sites": {
        "Site": "site",
        ">Run": "run",
        "As of": "as_of",
        "Archived": lambda s: "yes" * s["archived"],
        "Shares": lambda s: "yes" if s["share_evidence"] else "no",
        "Text": "description",
    },
    "tokens": {
        ">Id": "id",
        "Name": "name",
        "Role": "role",
        "Sites": lambda t: ", ".join(t["sites"] or ["all"]),
        "Expires": "expires_at",
        "Revoked": "revoked_at",
    },
    "what-if": {
        "SIF": "sif",
        ">Target": _figure("target"),
        ">Now": _figure("before"),
        ">What if": _figure("after"),
        ">SIL": "achieved_sil",
        "Then": "status",
        "Remark": lambda o: "; ".join([*reasons_in_words(o["status"], o["status_reasons"]), *o["notes"]]),
    },
    "shares": {
        "Part": "name",
        ">Share": _percent("share"),
        ">Independent": _percent("independent"),
        ">Common cause": _percent("common_cause"),
        ">Repair": _percent("repair"),
        ">Untested": _percent("untested"),
    },
    "headroom": {
        "Group": "group",
        ">Operational": _figure("lambda_operational"),
        ">Misses at": lambda h: {None: "no rate", 0: "any rate"}.get(rate := h["lambda_at_target"]) or figure(rate),
        ">Factor": lambda h: plain(h["factor"] or None),
        ">MTBF, years": lambda h: plain(h["mtbf_at_target_hours"] and h["mtbf_at_target_hours"] / 8760),
    },
    "ranked modes": {
        ">RPN": lambda m: m["risk_priority_number"] or "unranked",
        "Part": "part",
        "Failure mode": "failure_mode",
        ">S": "severity",
        ">O": "occurrence",
        ">D": "detection",
        ">Line": "line",
    },
    "tags": {
        "Tag": "tag",
        "Group": "group",
        "From": "in_service_from",
        "To": "in_service_to",
        "Location": "location",
        "Service": "service",
        "Aliases": "aliases",
    },
    "timeline": {"When": "at", "What": "kind", "Text": "text"},
    "effects": {
        "SIF": "sif",
        ">Target": _figure("target"),
        ">Before": _figure("before"),
        ">After": _figure("after"),
        "Status": lambda e: " → ".join(dict.fromkeys(filter(None, [e["status_before"], e["status_after"]]))),
    },
    "cut sets": {
        "Subsystem": "subsystem",
        "Cause": _words("cause"),
        ">Share": lambda c: percent(c["share"]),
        "Tags": lambda c: ", ".join(c["tags"]),
    },
    "years": {
        "Year": "year",
        ">Hours": lambda y: f"{y['exposure_hours']:,.0f}",
        ">DU": "du_failures",
        ">Rate": _figure("lambda_ml"),
    },
    "rate results": {
        "On": lambda result: f"{result['basis']} hours",
        ">Hours": lambda result: f"{result['hours']:,.0f}",
        ">DU": "du_failures",
        ">In review": "awaiting_review",
        ">Rate": _figure("lambda_operational"),
        ">70%": _figure("lambda_operational_70"),
        "Status": _words("rate_status"),
        "Holds": lambda result: "yes" if result["holds"] else "",
    },
    "cohorts": {">Tags": "tags", ">Design months": "design_months", ">Current": "current_months", "Outlook": "outlook"},
}


def _cells(items: Iterable[Item], columns: Columns) -> list[list[str]]:
    def cell(value: object) -> str:
        return "" if value is None else f"{value:g}" if isinstance(value, float) else printable(value)

    return [
        [cell(item[shown] if isinstance(shown, str) else shown(item)) for shown in columns.values()] for item in items
    ]


COLUMNS["change-records"] = COLUMNS["approvals"]


def print_table(what: str, items: Sequence[object], title: str = "", *, with_sites: bool = False) -> None:
    """`what` names the table's columns in COLUMNS."""
    if title:
        say(f"\n{title}")
    if not items:
        say("None.")
        return
    columns = COLUMNS[what]
    if with_sites:
        columns = COLUMNS.get(f"{what} of all sites", {"Site": "site"} | columns)
    rows = _cells(as_plain_json(items), columns)
    if len(rows) > 2000:  # too many to read, and slow to lay out
        say(
            "\n".join(
                "\t".join(cell.replace("\n", " ") for cell in row) for row in [[h.lstrip(">") for h in columns], *rows]
            )
        )
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in columns:
        table.add_column(
            heading.lstrip(">"),
            justify="right" if heading[0] == ">" else "left",
            no_wrap=heading not in _TEXTS,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 120, highlight=False).print(table)
