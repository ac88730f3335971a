"""A table saved like a user's own differs from it only in the cells that had to change."""

import zipfile

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment

import designopt
from designopt.files.saving import require_savable

DESIGN = {"jobs.1.functions.1.priority": 2, "jobs.1.functions.2.priority": 1}


def save_over(path, overrides, encoding=None):
    problem = designopt.load(path, set=overrides, encoding=encoding)
    require_savable(problem, path, path, encoding)
    designopt.save(problem, path, like=path, encoding=encoding)


EDITS = {
    "a row of units stays, and gives a new value its unit": (
        "function,rate,mean,limit\n,Hz,us,ms\na,50,100,2\nb,,300,\n",
        DESIGN | {"jobs.1.a.limit": 3000},
        "function,rate,mean,limit,priority\n,Hz,us,ms\na,50,100,3,2\nb,,300,,1\n",
    ),
    "a rename keeps its row": (
        "job,function,rate,mean,owner\nrx,a,0.1,1,team A\nrx,b,,2,team B\n",
        {"jobs.rx.b.name": "parse", "jobs.rx.name": "receive"},
        "job,function,rate,mean,owner\nreceive,a,0.1,1,team A\nreceive,parse,,2,team B\n",
    ),
    "a column is added among remarks": (
        'March\r\n\r\nFunction; Load; Mean\r\n"a" ; 50%; 1,50\r\n# ask\r\n"b\nc";;2\r\n\r\nBoard B',
        DESIGN,
        "March\r\n\r\nFunction; Load; Mean;priority\r\n"
        '"a" ; 50%; 1,50;2\r\n# ask\r\n"b\nc";;2;1\r\n\r\nBoard B',
    ),
    "a job's field changes wherever it stands": (
        "job;function;rate;mean\nrx;;0,1\n;a;;1\ntx;c;0,01;1\nrx;b; 0,1;2\n",
        {"jobs.rx.rate": 0.25},
        "job;function;rate;mean\nrx;;0,25\n;a;;1\ntx;c;0,01;1\nrx;b; 0,25;2\n",
    ),
    "one field replaces another": (
        "function,rate,mean\na,0.1,1\nb,,2\n",
        {"jobs.1.load": 0.5, "scheduler.levels": 3},
        "function,rate,mean,load,levels\na,,1,0.5,3\nb,,2,,\n",
    ),
    "a new name is no formula": (
        "function,rate,mean\na,0.1,1\n",
        {"jobs.1.a.name": "=1,2"},
        'function,rate,mean\n"\'=1,2",0.1,1\n',
    ),
    "a setting changes in place": (
        "levels,2\n\njob,function,rate,mean\nrx,a,0.1,1\n# rx,b,0.1,5\n",
        {"scheduler.levels": 4},
        "levels,4\n\njob,function,rate,mean\nrx,a,0.1,1\n# rx,b,0.1,5\n",
    ),
    "headings and units stay": (
        "Task,Frequency (Hz),Exec time (ms),Std dev (us),Prio\nrx,50,1,100,1\ntx,20,2,100,2\n",
        {"jobs.tx.tx.sd": 0.25, "jobs.tx.tx.priority": 3},
        "Task,Frequency (Hz),Exec time (ms),Std dev (us),Prio\nrx,50,1,100,1\ntx,20,2,250,3\n",
    ),
    "another unit of time leaves the times as they are": (
        "function,rate (1/ms),mean (ms)\na,0.10,1.50\n",
        {"time_unit": "us"},
        "function,rate (1/ms),mean (ms),time_unit\na,0.10,1.50,us\n",
    ),
    "a numbering is added": (
        "job,rate,mean,Prio (0 = lowest)\nrx,0.1,1,0\n",
        {"scheduler.most_urgent": 24, "scheduler.least_urgent": 0},
        "job,rate,mean,Prio (0 = lowest),most_urgent,least_urgent\nrx,0.1,1,0,24,0\n",
    ),
    "an sd in per cent does not follow its mean": (
        "function,rate,mean,sd\na,0.01,40,50%\n",
        {"jobs.1.a.mean": 10},
        "function,rate,mean,sd\na,0.01,10,20\n",
    ),
}


@pytest.mark.parametrize("case", EDITS)
def test_only_the_changed_cells_are_edited(tmp_path, case):
    before, overrides, after = EDITS[case]
    (path := tmp_path / "mine.csv").write_bytes(before.encode())
    save_over(path, overrides)
    assert path.read_bytes().decode() == after


def test_a_table_keeps_its_given_encoding(tmp_path):
    text = "job,function,rate,mean\nappelé,a,0.0001,1\xa0500\nappelé,b,,2\n# on board B\n"
    (path := tmp_path / "mine.csv").write_bytes(text.encode("mac_roman"))
    save_over(path, {"jobs.1.b.mean": 3}, "mac_roman")
    assert path.read_bytes() == text.replace(",,2", ",,3").encode("mac_roman")


def with_functions(path, *names):
    functions = [{"name": name, "mean": 1} for name in names]
    return designopt.load(path, set={"jobs.1.functions": functions})


def test_moved_rows_take_their_extra_cells_along(tmp_path):
    (path := tmp_path / "mine.csv").write_text("function,rate,mean,owner\na,0.1,1,A\nb,,1,B\n")
    designopt.save(with_functions(path, "b", "a"), path, like=path)
    assert path.read_text() == "job,rate,function,mean,owner\njob1,0.1,b,1,B\njob1,,a,1,A\n"


@pytest.mark.parametrize("ending", ["b,,1,B\n", "b,,1,\n# ask first\n"])
def test_other_rows_go_to_a_new_file_rather_than_lose_a_remark(tmp_path, caplog, ending):
    (path := tmp_path / "mine.csv").write_text("function,rate,mean,owner\na,0.1,1,A\n" + ending)
    problem = with_functions(path, "a")
    with pytest.raises(designopt.ProblemError, match="would be lost"):
        designopt.save(problem, path, like=path)
    designopt.save(problem, tmp_path / "new.csv", like=path)
    assert (tmp_path / "new.csv").read_text() == "job,rate,function,mean,owner\njob1,0.1,a,1,A\n"
    assert "laid out afresh" in caplog.text


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Board B"
    for row in (["job", "function", "rate", "mean"], ["rx", "a", 0.1, 1], ["rx", "b", None, 2]):
        sheet.append(row)
    return book


def test_a_workbook_keeps_all_but_the_changed_cells(tmp_path, book):
    sheet = book.active
    sheet["B2"].hyperlink = "https://example.org/a"
    sheet["B3"].comment = Comment("slow", "")
    sheet["D3"].number_format = "0.00"
    sheet.merge_cells("A2:A3")
    sheet.add_chart(chart := BarChart())
    chart.add_data(Reference(sheet, 4, 2, 4, 3))
    book.create_sheet("Sums", 0)["A1"] = "=SUM('Board B'!D:D)"
    book.save(path := tmp_path / "mine.xlsx")

    def other_parts():
        edited = (sheet.path[1:], "xl/workbook.xml")
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist() if name not in edited}

    before = other_parts()
    save_over(path, DESIGN | {"jobs.rx.b.mean": 2.5, "jobs.rx.name": "=x"})
    assert other_parts() == before
    saved = openpyxl.load_workbook(path)["Board B"]
    assert list(saved.values) == [
        ("job", "function", "rate", "mean", "priority"),
        ("=x", "a", 0.1, 1, 2),
        (None, "b", None, 2.5, 1),
    ]
    assert saved["A2"].data_type == "s"
    assert saved["B2"].hyperlink.target == "https://example.org/a"
    assert (saved["D3"].number_format, str(saved.merged_cells)) == ("0.00", "A2:A3")


def test_the_sheet_that_was_read_is_the_one_edited(tmp_path, book):
    book.active = book.copy_worksheet(book.active)
    book.save(path := tmp_path / "mine.xlsx")
    save_over(path, {"jobs.rx.a.mean": 3})
    assert [sheet["D2"].value for sheet in openpyxl.load_workbook(path)] == [1, 3]


@pytest.mark.parametrize(("name", "expected"), [("a", [2, 1]), ("b", [1, 2])])
def test_a_merged_priority_is_parted(tmp_path, book, name, expected):
    book.active["E1"], book.active["E2"] = "priority", 1
    book.active.merge_cells("E2:E3")
    book.save(path := tmp_path / "mine.xlsx")
    save_over(path, {f"jobs.rx.{name}.priority": 2})
    assert [cell.value for cell in openpyxl.load_workbook(path).active["E"][1:]] == expected


def test_a_formula_for_a_priority_is_refused_before_the_search(tmp_path, book):
    book.active["E1"], book.active["E2"] = "priority", "=1+1"
    book.save(draft := tmp_path / "draft.xlsx")
    with zipfile.ZipFile(draft) as old, zipfile.ZipFile(path := tmp_path / "mine.xlsx", "w") as new:
        for name in old.namelist():  # as a spreadsheet leaves it, with the formula's value
            part = old.read(name).replace(b"<v />", b"<v>2</v>").replace(b"<v></v>", b"<v>2</v>")
            new.writestr(name, part.replace(b'fullCalcOnLoad="1"', b""))
    with pytest.raises(designopt.ProblemError, match="the formula in cell E2 would be lost"):
        require_savable(designopt.load(path), path, path)
