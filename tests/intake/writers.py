"""Tables written in each container, by libraries other than those that read them where there is one."""

import csv
import html
import io
import json
from email.message import EmailMessage
from functools import partial

import openpyxl
import xlwt
from odf import opendocument, table, text


def delimited(rows, separator=",", encoding="utf-8", newline="\r\n", quoting=csv.QUOTE_MINIMAL, declare=False):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(rows)
    return (f"sep={separator}{newline}" * declare + output.getvalue()).encode(encoding)


def saved(book):
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def xlsx(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    return saved(book)


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for content in row or [""]:
            line.addElement(cell := table.TableCell(valuetype="string"))
            for paragraph in content.split("\n"):
                cell.addElement(text.P(text=paragraph))
    book.spreadsheet.addElement(sheet)
    return saved(book)


def web_page(rows):
    lines = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row).replace("\n", "<br>") for row in rows)
    return f"<html><body><table><tr>{'</tr><tr>'.join(lines)}</tr></table></body></html>".encode()


def web_archive(rows):
    message = EmailMessage()
    message.set_content(web_page(rows).decode(), "html", cte="quoted-printable")
    message.make_related()
    return message.as_bytes()


def spreadsheet_xml(rows):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    lines = ("".join(f'<Cell><Data ss:Type="String">{html.escape(c)}</Data></Cell>' for c in row) for row in rows)
    sheet = f'<Worksheet ss:Name="List"><Table><Row>{"</Row><Row>".join(lines)}</Row></Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'.encode()


def json_rows(rows, lines=False):
    objects = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    return ("\n".join(map(json.dumps, objects)) if lines else json.dumps(objects)).encode()


WRITERS = {
    "comma": delimited,
    "excel csv": partial(delimited, separator=";", encoding="utf-8-sig"),
    "code page": partial(delimited, separator=";", encoding="cp1252", declare=True),
    "unicode text": partial(delimited, separator="\t", encoding="utf-16"),
    "bar": partial(delimited, separator="|", newline="\n", quoting=csv.QUOTE_ALL),
    "xlsx": xlsx,
    "xls": xls,
    "ods": ods,
    "html": web_page,
    "mhtml": web_archive,
    "xml": spreadsheet_xml,
    "json": json_rows,
    "json lines": partial(json_rows, lines=True),
}
