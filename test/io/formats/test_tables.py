import pytest

from roomtrack_core import InputError
from roomtrack_io.formats.tables import Table


def read(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return [values for _, values in Table(tmp_path / "table.csv", ("x", "y")).rows_by_time()[1]]


@pytest.mark.parametrize(
    "content",
    [
        "t,x,y\n0.5,1.25,-2\n1,,\n",
        "\ufefft,x,y\r\n0.5,1.25,-2\r\n1\r\n",
        "t,x,y\n0.5,1.25,-2\n1,,\n".encode("utf-16"),
        "Größe\nt,x,y\n0.5,1.25,-2\n1,,\n".encode("cp1252"),
        "t;x;y\n0,5;1,25;-2\n1;;\n",
        "t\tx\ty\n0.5\t1.25\t-2\n1\t\t\n",
        " Y (m), Time [s], note, X\n-2, 0.5, hello, 1.25\n,1,,\n",
        "Walk of Monday\n\nt,x,y\n\n0.5,1.25,-2\n,,\n1,NaN,N/A\n",
        "t,x,y\n1,,\n0.5,1.25,-2\n",
        "t,x,y\n1970-01-01 00:00:00.5,1.25,-2\n1970-01-01T01:00:01+01:00,,\n",
        't,x,y\r"0,5","1,25",\u22122\r00:00:01,,\r',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == [[0.5, 1.25, -2], [1, None, None]]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("t,x,z\n0,1,2\n", "no column y.*but has t, x, z"),
        ("t,x,y\n0,1,2\n1,two,3\n", "line 3: x is 'two': not a number"),
        ("t,x,y\n0,5,1,25,2\n", "line 2: 5 cells under 3 headings"),
        ("t,x,y\n01/02/2024 10:00,1,2\n", "line 2: .*either way round"),
        ("t,x,y\n,1,2\n", "line 2: t is empty"),
        ("t,x,y\n0,inf,2\n", "not a finite"),
        ("t,x,y,X\n", "two columns are 'x'"),
        (b"PK\x03\x04\x14\x00\x06zipzipzip", "not a text file"),
    ],
)
def test_what_is_unreadable_or_ambiguous_is_named(tmp_path, content, says):
    with pytest.raises(InputError, match=says):
        read(tmp_path, content)


def test_a_name_or_a_spreadsheet_error_is_no_comment(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("id,t\n# a remark\n#1,2\n")
    assert [values for _, values in Table(path, ["id"], text=["id"]).rows()] == [[2, "#1"]]
    path.write_text("t,id\n#VALUE!,a\n")
    with pytest.raises(InputError, match="line 2: t is '#VALUE!'"):
        list(Table(path, ["id"], text=["id"]).rows())


@pytest.mark.parametrize(
    ("name", "cells", "seconds"),
    [
        (
            "t",
            ["1700000000123456789", "1700000060223456789"],
            [1700000000.123456789, 1700000060.223456789],
        ),
        ("%time", ["1.700000000123456e18"], [1700000000.123456]),
        (
            "timestamp",
            ["1700000000123456", "1700000000223456"],
            [1700000000.123456, 1700000000.223456],
        ),
        ("time", ["1700000000123", "1700000000223.5"], [1700000000.123, 1700000000.2235]),
        ("#timestamp [ns]", ["0", "100000000"], [0, 0.1]),
        ("t_ms", ["0", "33"], [0, 0.033]),
        ("Time (\u00b5s)", ["1500"], [0.0015]),
        ("timestampMs", ["1500"], [1.5]),
        ("time_s", ["1500"], [1500]),
        ("t", ["1700000000.5", "1700000001"], [1700000000.5, 1700000001]),
        ("t", ["0", "33000"], [0, 33000]),
    ],
)
def test_finer_units_of_time_become_seconds(tmp_path, name, cells, seconds):
    content = f"{name},x,y\n" + "".join(f"{cell},1,2\n" for cell in cells)
    assert [row[0] for row in read(tmp_path, content)] == seconds


def test_a_plain_time_goes_before_one_with_a_unit(tmp_path):
    assert read(tmp_path, "t_ms,time,x,y\n40,7,1,2\n") == [[7, 1, 2]]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("t,x,y\n1000000000000,1,2\n1000100000000,1,2\n", "line 2: the unit of t is unclear"),
        ("t,x,y\n1700000000123,1,2\n1700000000223,1,2\n5,1,2\n", "line 4: .*one unit"),
        ("t,x,y\n1.70001E+18,1,2\n1.70001E+18,1,2\n", "rounded the times"),
        ('t_ms,x,y\n"1,033",1,2\n', "may group thousands"),
        ("t_ms;x;y\n1.033;1,5;2\n", "may group thousands"),
        ("stamp_sec,stamp_nsec,x,y\n5,100,1,2\n", "no column t"),
        ("t_ms,x,y\nsoon,1,2\n", "line 2: t is 'soon': not a number"),
    ],
)
def test_a_unit_of_time_is_not_guessed(tmp_path, content, says):
    with pytest.raises(InputError, match=says):
        read(tmp_path, content)
