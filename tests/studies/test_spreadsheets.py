"""A study's tables suit programs and Excel alike."""

import csv

import openpyxl
import pytest

from designopt.studies.folder.store import write_csv


@pytest.mark.parametrize(
    ("rows", "content"),
    [
        ([["name", "x"], ["1 2 1", -1e-05]], b"name,x\r\n1 2 1,-1e-05\r\n"),
        ([["name"], ["\u00b5s"]], b"\xef\xbb\xbfname\r\n\xc2\xb5s\r\n"),
        ([["ID", "x"], ["ID", "2.5"]], b'"ID",x\r\nID,2.5\r\n'),
    ],
)
def test_the_bytes_of_a_table(tmp_path, rows, content):
    assert write_csv(tmp_path / "t.csv", rows) == []
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]


@pytest.mark.parametrize("text", ["1-2", "3/4", "10:30", "MAR1", "007", "1.10", "2E5", "1" * 16])
def test_text_that_excel_converts_also_goes_in_a_workbook(tmp_path, text):
    path, twin = tmp_path / "t.csv", tmp_path / "t-for-excel.xlsx"
    (warning,) = write_csv(path, [["name", "x"], [text, 0.5], ["=A1", None]])
    assert twin.name in warning
    assert list(csv.reader(path.read_text().splitlines()))[1] == [text, "0.5"]
    sheet = openpyxl.load_workbook(twin).active
    assert list(sheet.values) == [("name", "x"), (text, 0.5), ("=A1", None)]
    assert sheet["A3"].data_type == "s"
    write_csv(path, [["name"], ["plain"]])
    assert not twin.exists()
