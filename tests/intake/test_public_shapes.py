"""Made-up rows under the headings of public exports. Each names where its headings are published."""

import pytest

from tests.sites import YEARS

ON, OFF = "2023-03-14 08:15:07", "2023-03-14 10:15:42"
ONE_BYPASS = [("20-PT-001", "2023-03-14", None, "2023-03-14T10:15:42")]
SHAPES = {
    "the Events view of AVEVA Historian, by its manual": (
        "ID,EventTime,EventTimeUtc,EventTimeUTCOffsetMins,Type,Priority,Severity,IsAlarm,Source_ProcessVariable\n"
        f"9f1,{ON},2023-03-14 07:15:07,60,Alarm.Set,500,3,1,20-PT-001.Bypass\n"
        "9f2,2023-03-14 08:16:30,2023-03-14 07:16:30,60,Alarm.Acknowledged,500,3,1,20-PT-001.Bypass\n"
        "9f3,2023-03-14 09:00:01,2023-03-14 08:00:01,60,Alarm.Set,1,1,1,20-PT-002.PV\n"
        f"9f4,{OFF},2023-03-14 09:15:42,60,Alarm.Clear,500,3,1,20-PT-001.Bypass",
        ONE_BYPASS,
    ),
    "the alarm journal of Ignition, by its manual": (
        "EventId,Source,DisplayPath,EventTime,EventState,Priority,IsSystemEvent\n"
        f"a-1,prov:default:/tag:Sep/20-PT-001:/alm:Bypassed,Sep/20-PT-001,{ON},Active,1,false\n"
        f"a-1,prov:default:/tag:Sep/20-PT-001:/alm:Bypassed,Sep/20-PT-001,{OFF},Clear,1,false",
        ONE_BYPASS,
    ),
    "the excavator orders of Hodkiewicz and Ho, in usnistgov/nestor": (
        "BscStartDate,Asset,OriginalShorttext,PMType,Cost\n2022-03-14,20-ESV-001,VALVE WONT CLOSE,PM01,183.05",
        [("20-ESV-001", "2022-03-14", "review", None)],
    ),
    "a table DemoWorkManagementCompressor on GitHub": (
        "ID,AssetNo,WRNo,WONo,Title,WOStatus,Date\n"
        "1,20-ESV-001,3453701,114801,Valve stuck open,INPROG,2022-03-14T00:00:00.000\n"
        "2,20-ESV-002,3453701,114822,Clean the filter,PLAN,2022-04-25T00:00:00.000",
        [("20-ESV-001", "2022-03-14", "review", None), ("20-ESV-002", "2022-04-25", "review", None)],
    ),
    "rexiegalban/Calibration-Recall-System": (
        "id,cs_code,description,serial_number,date_calibration,next_calibration,frequency,remarks,status,date_create\n"
        "1,20-PT-001,Transmitter,77120,2022-03-14,2023-03-14,12,,PASSED,2021-01-04\n"
        "2,20-PT-002,Transmitter,77343,2022-04-25,2023-04-25,12,,FAILED,2021-01-05",
        [("20-PT-001", "2022-03-14", "pass", None), ("20-PT-002", "2022-04-25", "fail", None)],
    ),
    "a schema calibration_records on GitHub": (
        "calibration_id,asset_id,calibration_date,next_calibration_date,calibration_type,calibration_status\n"
        "501,20-PT-001,2022-03-14,2023-03-14,FULL,PASSED\n502,20-PT-002,2022-04-25,2023-04-25,SPAN,ADJUSTED\n"
        "503,20-PT-003,2022-05-25,2023-05-25,FULL,FAILED",
        [("20-PT-001", "2022-03-14", "pass", None), "rejected", ("20-PT-003", "2022-05-25", "fail", None)],
    ),
}


@pytest.mark.parametrize("source", SHAPES)
def test_it_is_read_without_being_told_its_kind(small, source):
    content, expected = SHAPES[source]
    report = small.upload(content, YEARS, accept_mapping=True)
    if report.kind == "failures":
        found = [(each["tag"], each["detected_at"][:10], each["failure_class"], None) for each in small.failures()]
    else:
        found = [
            (each["subject"], each["at"][:10], each["result"], each["ended_at"]) for each in small.events(report.kind)
        ]
    assert (sorted(found), report.rejected) == ([e for e in expected if e != "rejected"], expected.count("rejected"))
