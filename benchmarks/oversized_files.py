"""Imports files that are hard on memory, each under a cap of 2 GB: python -m benchmarks.oversized_files [NAME]...

Each must be imported, or refused within ten seconds for its true cause.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import orjson
import xlsxwriter

from benchmarks.large_site import apart
from tests.processes import COMMAND, environment

CAP_BYTES = 2_000_000_000
HEADINGS = ["record_id", "tag", "detected_at", "failure_mode", "description", *(f"more {n}" for n in range(10))]


def rows(count, date="2022-04-03"):
    return ([str(n), f"V-{n % 5000}", date, "SER", f"Seen on round {n}", *"0123456789"] for n in range(count))


def rejected(path):
    path.write_text("\n".join(map(",".join, [HEADINGS, *rows(1_000_000, date="2022-04-33")])))


def html(path, count=285_000):
    lines = (f"<tr><td>{'</td><td>'.join(row)}</td></tr>\n" for row in [HEADINGS, *rows(count)])
    path.write_text(f"<html><body><table>{''.join(lines)}</table></body></html>")


def spreadsheet_xml(path, count=99_000):
    start, end = '<Cell><Data ss:Type="String">', "</Data></Cell>"
    lines = (f"<Row>{start}{(end + start).join(row)}{end}</Row>\n" for row in [HEADINGS, *rows(count)])
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f'<Worksheet ss:Name="A"><Table>{"".join(lines)}</Table></Worksheet>'
    path.write_text(f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>')


def json_array(path, count=850_000, around=b"%b"):
    objects = b",".join(orjson.dumps(dict(zip(HEADINGS, row, strict=True))) for row in rows(count))
    path.write_bytes(around % (b"[" + objects + b"]"))


def json_cell(path):
    path.write_bytes(orjson.dumps([{"tag": "V-1", "detected_at": "2022-04-03", "description": "stuck " * 10**7}]))


def far_cell(path, column):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        sheet.write_row(1, 0, next(rows(1)))
        sheet.write(1_048_575, column, "x")


FILES = {
    "a million rejected rows": (rejected,),
    "HTML": (html,),
    "HTML at the limit": (html, 99_000),
    "Spreadsheet XML at the limit": (spreadsheet_xml,),
    "JSON array": (json_array,),
    "JSON reply": (json_array, 850_000, b'{"d": {"results": %b}}'),
    "JSON reply at the limit": (json_array, 195_000, b'{"d": {"results": %b}}'),
    "JSON cell": (json_cell,),
    "workbook with a value in A1048576": (far_cell, 0),
    "workbook with a value in AT1048576": (far_cell, 45),
}


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))


def main(*names):
    for name in names or FILES:
        with tempfile.TemporaryDirectory() as folder:
            (write, *arguments), path = FILES[name], Path(folder) / "failures"
            apart(write, path, *arguments)
            began, settings = time.perf_counter(), environment(f"{folder}/site.db")
            ended = subprocess.run([*COMMAND, "import", path], env=settings, preexec_fn=cap_memory, capture_output=True)
            outcome = ended.stderr.decode()[:300].partition("\n")[0] if ended.returncode else "imported"
            print(
                f"{name}, {path.stat().st_size / 1e6:.0f} MB, {time.perf_counter() - began:.0f} s: {outcome}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
