"""Rows without equipment or a date, which every real export has."""

from tests.sites import YEARS


def causes(site):
    site.run()
    return {flag["evidence"]["cause"] for flag in site.flags("data_quality")} - {"silent_group"}


def test_a_row_without_equipment_blocks_nothing_and_is_asked_about_only_where_it_is_dangerous(registered):
    headings = "record_id,tag,date,failure_mode,description\n"
    report = registered.upload(headings + "1,20-ESV-001,2022-04-03,SER,\n2,,2022-04-03,,Paint the workshop", YEARS)
    assert (report.rejected, report.unmatched, causes(registered)) == (0, 1, set())
    for row in ("3,,2022-05-03,FTC,", "3,,2022-05-03,,Valve did not close"):
        registered.upload(headings + row, YEARS)
        assert "unplaced_failures" in registered.questions() and registered.group("ESV")["extension_blockers"] == []
    registered.upload(headings + "3,20-ESV-002,2022-05-03,FTC,", YEARS)
    assert causes(registered) == set() and registered.failure("3")["failure_class"] == "DU"
    assert not registered.questions()


def test_a_row_without_any_date_blocks_only_its_own_group(registered):
    assert registered.report("1,20-ESV-001,2022-04-03,SER", "2,20-PT-001,0/1/00,NOO").rejected == 1
    registered.run()
    blocked = {
        group["group"] for group in registered.results("groups") if "rejected_rows" in group["extension_blockers"]
    }
    assert blocked == {"PT"}


def test_rows_without_an_id_that_repeat_are_reported_and_each_counts(small):
    report = small.upload("tag,date,failure_mode\n" + "20-ESV-001,2022-04-03,FTC\n" * 3)
    assert (report.exact_repeats, small.classes()) == (2, {"DU": 3})


def test_a_failure_with_neither_tag_nor_date_blocks_every_group(small):
    small.report("1,,,FTC")
    small.run()
    assert "rejected_rows" in small.group("GD")["extension_blockers"]


def test_a_confirmed_bare_code_does_not_outweigh_a_text_that_tells_of_a_failure(small):
    small.report("1,20-ESV-001,2022-04-03,0010 [VALVE: Stuck]", "2,20-ESV-002,2022-04-03,0010 [VALVE: Paint]")
    small.confirm("failure_mode", "0010", "SER")
    assert [small.failure(n)["failure_class"] for n in "12"] == ["review", "NA"]
