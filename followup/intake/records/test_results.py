"""The result of a test: the worst of what its result, its states as found and as left, and its measured value say."""

from followup.intake.records.record_columns import ColumnReader
from followup.intake.values.cells import NO_TEXT
from followup.intake.values.measured_values import Measured, measured, unit_of_heading
from followup.plant.columns import STATES_OF_A_TEST
from followup.plant.records.batches import Batch
from followup.plant.records.uploaded import NOT_DONE

_WORST_FIRST = ("fail", NOT_DONE, "pass")


def settle_results(reader: ColumnReader, batch: Batch) -> None:
    """A pass needs a result, a state as found, or a value within its limit. The state as left alone is none."""
    results, understood = batch["result"], reader.codes["result"].understood_result
    for name in filter(reader.positions, STATES_OF_A_TEST):
        for row, state in ((row, state) for row, state in enumerate(batch[name]) if state):
            if not (said := understood(state)):
                reader.not_understood[reader.positions(name)[0]][state] += state.lower() not in NO_TEXT
            elif results[row] or said != "pass" or name == "as_found":
                results[row] = min(said, results[row] or said, key=_WORST_FIRST.index)
    measurements = _measurements(reader, batch) if reader.positions("value") else [Measured()] * reader.count
    for row, measurement in enumerate(measurements):
        if measurement.value is not None and measurement.limit is None:  # it is kept, but cannot fail its test
            reader.not_understood[reader.positions("value")[0]][f"{batch['value'][row]} without a limit"] += 1
        if measurement.is_past_limit:
            results[row] = "fail"
        elif not reader.positions("result", "as_found") and None not in (measurement.value, measurement.limit):
            results[row] = results[row] or "pass"
    standing_for_it = next(filter(reader.positions, ("result", "as_found", "value")))
    cure = "a value: the column is required" if standing_for_it == "result" else "pass or fail, or a column of results"
    reader.reject_empty(standing_for_it, results, f"expected {cure}")
    batch["value"] = [each.value for each in measurements]
    batch["limit"] = [each.limit for each in measurements]
    batch["unit"] = [each.unit for each in measurements]


def _measurements(reader: ColumnReader, batch: Batch) -> list[Measured]:
    """A value that cannot be compared rejects its row, unless the test failed anyway or the value is a verdict."""
    headings = reader.table.layout.headings
    of_value, of_limit = (
        unit_of_heading(headings[positions[0]]) if (positions := reader.positions(name)) else ""
        for name in ("value", "limit")
    )
    measurements = []
    for row, result in enumerate(batch["result"]):
        value, limit, unit = (batch[name][row] or "" for name in ("value", "limit", "unit"))
        try:
            measurements.append(measured(value, limit, unit, (of_value, of_limit), reader.decimal_mark))
        except ValueError as error:
            verdict = "fail" if result == "fail" else reader.policy.code_of("result", value)
            measurements.append(Measured(is_past_limit=verdict == "fail"))
            if verdict not in ("fail", "pass"):
                reader.reject(row, reader.positions("value")[0], str(error))
    return measurements
