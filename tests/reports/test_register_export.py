import csv
import io
import random

import pytest

from followup.intake.values.cells import guarded
from followup.plant.columns import REGISTER_KINDS, usual_columns
from followup.reports.register_export import register_export
from followup.services.imports.upload import Upload, import_upload
from followup.services.results.site.registers import register_rows
from followup.store.design import registers
from tests.intake.writers import delimited
from tests.sites import ENGINEER, Site

NAMES = [
    *("=1+1", '=HYPERLINK("x")', '="A"', "+47", "-PT", "@SUM(A1)", "#N/A", "'=2", "'x", "1-2", "3/4", "2021-01-05"),
    *(
        "MAR-01",
        "001",
        "1E5",
        "1.234",
        "1,5",
        "12:30",
        "50%",
        "TRUE",
        "NA",
        "null",
        "123456789012345678",
        "Bælg λ",
        "7",
    ),
]


def made_up_registers(seed):
    """They use every column. Each number has digits that rounding would lose."""
    chance = random.Random(seed)

    def near(value):
        return f"{value * chance.uniform(0.8, 1.2):.9e}"

    groups, tags = chance.sample(NAMES, 3), chance.sample(NAMES, 8)
    numbers = {"lambda_du": 2e-6, "beta": 0.1, "lambda_du_conservative": 9e-6, "lambda_dd": 1e-6, "lambda_s": 1e-6}
    numbers |= {"beta_d": 0.05, "mttr_hours": 8, "proof_test_coverage": 0.8, "partial_test_coverage": 0.5}
    numbers |= {"demand_test_coverage": 0.6}
    numbers |= {
        "diagnostic_interval_hours": 2,
        "max_test_interval_months": 48,
        "useful_life_years": 20,
        "beta_score": 50,
    }
    yield (
        "groups",
        [
            {
                "group": name,
                "equipment_class": "switch",
                "description": f"{name}\nand; more",
                "source": chance.choice(NAMES),
            }
            | {column: near(value) for column, value in numbers.items()}
            | {"test_interval_months": 12, "partial_test_interval_months": 3, "fault_tolerance": 1}
            | {"dangerous_modes": "NOO LOO", "safe_modes": "SPO", "assumed": "yes", "test_hours": 2.5}
            for name in groups
        ],
    )
    history = "2020-02-01 from 12 to 24 months (accepted on the margin and the records until 2019-12-31)"
    periods = [("2001-02-03", "2010-04-05", "", 6), ("2010-04-06", "", history, 24)]
    yield (
        "equipment",
        [
            {"tag": name, "group": chance.choice(groups), "aliases": f"=old {n}; 0{n + 20}"}
            | {column: chance.choice(NAMES) for column in ("manufacturer", "model", "location", "service")}
            | {"in_service_from": first, "in_service_to": last, "interval_history": changes}
            | {"test_package": chance.choice(NAMES), "interval_fixed": "yes", "needs_shutdown": "no"}
            | {"status": "removed" if last else "in_service"}
            | {
                "design_test_interval_months": 12,
                "current_test_interval_months": months,
                "test_offset_months": "1.2340",
            }
            for n, name in enumerate(tags)
            for first, last, changes, months in periods[n % 2 :]
        ],
    )
    outer, inner = "=outer", "1-1"
    places = [(outer, "1oo2", 1, tags[0]), (outer, "1oo2", 1, tags[1]), (outer, "1oo2", 2, inner)]
    places += [(inner, "2oo3", n, tags[n + 1]) for n in (1, 2, 3)]
    numbers = {"target_pfd": 5e-3, "target_pfh": 1e-6, "reported_pfd": 1e-3, "reported_pfh": 1e-7}
    of_the_sif = {column: near(value) for column, value in (numbers | {"design_demands_per_year": 1.5}).items()}
    of_the_sif |= {"required_sil": 2, "description": "- trip -", "demand_mode": "low", "method": "pds"}
    of_the_sif |= {"ccf_factors": "binomial", "dd_action": "trip", "mission_time_years": 10, "retired_on": "2040-01-01"}
    yield (
        "sifs",
        [
            {"sif": name, "subsystem": subsystem, "voting": voting, "channel": channel, "tag": tag, **of_the_sif}
            | {"beta": "" if tag == inner else near(0.05), "p_tif": 1e-5}
            for name in chance.sample(NAMES, 2)
            for subsystem, voting, channel, tag in places
        ],
    )


def documents(site):
    with site.service.reading(site.name) as (tx, stored):
        return [read(tx, stored.id) for read in (registers.groups, registers.tags, registers.sifs)]


def export_into(source, target, as_workbook):
    files = [register_export(source.service, source.name, kind, as_workbook=as_workbook) for kind in REGISTER_KINDS]
    return import_upload(target.service, target.name, ENGINEER, Upload(files)).imports


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_registers_that_use_every_column_come_back_the_same(small, seed):
    site = Site(small.service, "made up")
    for kind, rows in made_up_registers(seed):
        assert rows[0].keys() == {column.name for column in usual_columns(kind)}
        texts = [column.name for column in usual_columns(kind) if column.content in ("name", "text", "names")]
        cells = [[guarded(str(cell)) if name in texts else cell for name, cell in row.items()] for row in rows]
        site.upload(delimited([list(rows[0]), *cells], ","), kind=kind)
        assert {row[next(iter(row))] for row in rows} == {
            r[next(iter(r))] for r in register_rows(small.service, site.name, kind)
        }
    stored = documents(site)
    for as_workbook in (False, True):
        empty = Site(small.service, f"empty {as_workbook}")
        export_into(site, empty, as_workbook)
        assert all(report.unchanged == report.rows for report in export_into(site, site, as_workbook))
        assert documents(empty) == documents(site) == stored


def test_no_cell_of_a_csv_export_is_a_formula_a_date_or_a_number_to_a_spreadsheet(small):
    risky = [name for name in NAMES if name not in ("'x", "NA", "null", "Bælg λ", "7")]
    small.upload(delimited([("tag", "group"), *((f"'{name}", "ESV") for name in risky)], ","))
    content = register_export(small.service, "main", "equipment", as_workbook=False).content
    assert content.startswith(b"\xef\xbb\xbf")
    assert {f"'{name}" for name in risky} <= {row[0] for row in csv.reader(io.StringIO(content.decode()))}


def test_an_export_carries_accepted_intervals_and_an_old_one_undoes_no_shortening(plant):
    plant.run()
    before = register_export(plant.service, "main", "equipment", as_workbook=False)
    plant.decide(plant.flags("shorten_interval", "BDV")[0], "accept")
    stored, empty = documents(plant), Site(plant.service, "empty")
    export_into(plant, plant, as_workbook=True)
    plant.upload(before.content)
    assert documents(plant) == stored
    export_into(plant, empty, as_workbook=False)
    for site in (plant, empty.with_failures()):
        site.run()
    assert empty.figures("sifs") == plant.figures("sifs")
    assert empty.group("BDV")["credited_hours"] == plant.group("BDV")["credited_hours"]
