import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fdgen.errors import InputError
from fdgen.tables.reader import read_table
from fdgen.tables.table import Table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "log.csv"

    def read_as_file(text, *args, **options):
        path.write_text(text, encoding="utf-8")
        return read_table(path, *args, **options)

    return read_as_file


def assert_is_the_sample(table):
    assert table.breaks.tolist() == [0, 60, 120]
    assert table.values.tolist() == [20.5, -1.25, 3]


@pytest.mark.parametrize(
    "text",
    [
        "time,temp\n0,20.5\n60,-1.25\n120,3",
        "TIME;TEMP\n0;20,5\n60;-1,25\n120;3\n",
        "time\ttemp\n0\t20,5\n60\t\u22121,25\n120\t\u00a03\n",
        "time,\ttemp\n0,\t20.5\n60,\t-1.25\n120,\t3\n",
        "  time  temp\n  0  20,5\n 60 -1,25\n120   3\n",
        "time (s) Temp (deg C)\n0 20.5\n60 -1.25\n120 3\n",
        "elapsed time   temp\n------  ----\n0 20.5\n60 -1.25\n120 3D0\n",
        '"time","Temp, °C"\n"0","20,5"\n"60","-1,25"\n"120","3"\n',
        'time,"Temp\n(°C)"\n0,20.5\n60,-1.25\n120,3\n',
        "sep=;\ntime;temp;\n0;20.5;\n;;\n60;-1.25;\n\n120;3;\n",
        "Oven, run A\nSerial,1234\n2024-05-01\n\ntime,temp\ns,°C\n0,20.5\n60,-1.25\n120,3\n",
        "time,temp\nSekunden,Grad\n0,20.5\n60,-1.25\n120,3\n",
        "2024 furnace run 3\ntime temp\n[s] [K]\n0 20.5\n60 -1.25\n120 3\nEnd of data\n",
        "# by savetxt\n# time temp\n0 20.5 # start\n# 30 99\n60 -1.25\n120 3\n",
        "time,temp\n0,20.5\n60,-1.25\n120,3\n\nMean,7.4\n3 rows\nLogger stopped\n",
        "time,rh,temp\n0,,20.5\n60,N/A,-1.25\n120,4,3\n",
        "time,temp,rh\n0,20.5,\n60,-1.25,2\n120,3,\n",
        'time,temp,note\n0,20.5,"door\n60,-1.25\n120,3,5" gap\n',
        "time,temp\n120,3\n60,-1.25\n0,20.5\n",
        ";;\n;Oven;\n;time;temp\n;0;20,5\n;60;-1,25\n;120;3\n",
        "time,temp\n0,20.5\n60,-1.25\n120,3\nEND\n",
        "12 March 2024 run 3\ntime temp\n0 20.5\n60 -1.25\n120 3\n",
        ",temp\n0,20.5\n60,-1.25\n120,3\n",
        "date;time;temp\n31.01.2024;23:59;20,5\n01.02.2024;00:00;-1,25\n01.02.2024;00:01;3\n",
        "time,date,temp\n23:59,1/31/24,20.5\n0:00,2/1/24,-1.25\n0:01,2/1/24,3\n",
        "date time temp\n2024-01-01 10:00 20,5\n2024-01-01 10:01 -1,25\n2024-01-01 10:02 3\n",
        "stamp temp\n1/13/2024 11:59 AM 20.5\n1/13/2024 12:00 PM -1.25\n1/13/2024 12:01 PM 3\n",
    ],
)
def test_layouts(read, text):
    assert_is_the_sample(read(text, "temp"))


@pytest.mark.parametrize("title", ["", "Oven log\n", "Run 3 of the oven\n#\n"])
@pytest.mark.parametrize("column", [None, 2])
def test_no_header(read, title, column):
    assert_is_the_sample(read(title + "0,20.5\n60,-1.25\n120,3\n", column))


@pytest.mark.parametrize(
    ("first", "second", "options", "seconds"),
    [
        ("2024-02-28", "2024-03-01", {}, 172800),
        ("2024-01-01T00:00:00Z", "2024-01-01t00:00:00.1z", {}, 0.1),
        ("2024-03-31T01:30+01:00", "2024-03-31T03:30+02:00", {}, 3600),
        ("2024-01-01 00:00 UTC", "2024-01-01 00:00 -0330", {}, 12600),
        ("20240101T000000", "20240101T010203", {}, 3723),
        ("01/02/2024", "02/02/2024", {"dates": "day-first"}, 86400),
        ("01/02/2024", "02/02/2024", {"dates": "month-first"}, 31 * 86400),
        ("12/31/99 11:00 PM", "1/1/00 12:30 a.m.", {}, 5400),
        ("31-Jan-24 23:00", "Thu, 1 February 2024 24:00", {}, 90000),
        ("Jan 5, 2024 1 PM", "Jan 6, 2024", {}, 39600),
        ("9:00", "10:30:15,5", {}, 5415.5),
        ("0:00:00", "25:00:00", {}, 90000),
    ],
)
def test_stamps(read, first, second, options, seconds):
    assert read(f"t;v\n{first};1\n{second};2\n", **options).breaks.tolist() == [0, seconds]


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("0;1.234,5\n1;2.000", {}, [1234.5, 2000]),
        ('0,"1,234.5"\n1,"2,000"', {}, [1234.5, 2000]),
        ("0;1\u00a0234,5\n1;1'000", {}, [1234.5, 1000]),
        ("0;1,234\n1;2,000", {}, [1.234, 2]),
        ("0\t1.234\n1\t2.000", {}, [1.234, 2]),
        ("0\t1,234\n0,5\t2,000", {}, [1.234, 2]),
        ("0\t1,234\n1\t2,000", {"decimal": "."}, [1234, 2000]),
        ("0;1.234\n1;2.000", {"decimal": ","}, [1234, 2000]),
        ("0,5 100,2\n1,5 200,4", {}, [100.2, 200.4]),
    ],
)
def test_decimal_marks(read, text, options, values):
    assert read(text, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,v\n0,1\n\n1,\n2,3", "line 4: the empty cell in column v"),
        ("t,v\n0,1\n1,NaN\n2,3", "line 3: 'NaN'"),
        ("t,v\n0,1\n1,1_0", "line 3: '1_0'"),
        ("t,v\n0,1\n1,1e999", "line 3: '1e999'"),
        ("t,v\n0,1\n1,2\n1,3\n1,4", "line 4: '1'.* repeats '1' on line 3"),
        ("t,v\n0,1\n2,2\n1,3\n4,4", "line 4: .*out of order"),
        ("t,v\n0,1", "line 2: .*only row"),
        ("t,v\n0,1,5\n1,2,5", "line 2: .*3 cells"),
        ("t,v,w\n0,1,5\n1,2,5\n2,3", "line 4: .*2 cells"),
        ("t v w\n0 1 5\n1   5\n2 3 5", "line 3: .*2 cells"),
        ("t,v\n0,1 K\n1,2 K", "line 2: .*without a unit"),
        ("t\tv\n0\t1,234\n1\t2", 'line 2: .*decimal = "."'),
        ("t;v\n0;1.234\n1;2", 'line 2: .*decimal = "."'),
        ("t;v\n0;20,5\n1;21.125", "line 3: .*ambiguous"),
        ("t;v\n0;20,5\n1;21.5", "line 3: .*one decimal mark"),
        ("t,v\n01/02/2024,1\n02/02/2024,2", 'line 2: .*dates = "day-first"'),
        ("t,v\n13/02/2024,1\n02/14/2024,2", "line 3: .*when read day-first"),
        ("t,v\n24-01-13,1\n24-01-14,2", "line 2: .*year first"),
        ("t,v\n20240131,1\n20240201,2", "line 2: .*a date or a number"),
        ("Date,v\n45363.5,1\n45364,2", "line 2: .*count of days"),
        ("Time,v\n45363.5,1\n45363.5208333333,2", "line 2: .*count of days"),
        ("t,v,w\n0,1,\nwas,off,here\n2,3,4\n3,4,5", "line 3: 'was'"),
        ("t,v\nt,1\n1,2\n2,3", "line 2: 't'"),
        ("t,v\n23:50,1\n00:10,2", "line 3: .*midnight"),
        ("t,v\n00:10,1\n45:30,2", "line 3: .*hours:minutes:seconds"),
        ("t,v\n2024-01-02,1\n2024-01-01,2\n2024-01-03,2", "line 3: .*out of order"),
        ("t,v\n2024-01-01 00:00Z,1\n2024-01-01 01:00,2", "line 3: .*time zone"),
        ("t,v\n2024-01-01 00:00,1\n01:00,2", "line 3: .*no date"),
        ("\n", "holds no data"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=f"^log.csv.*{message}"):
        read(text, "v")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("header", ["", "t,v\n", "t,v\ns,K\n"])
@pytest.mark.parametrize(
    "row",
    [
        "5,",
        ",5",
        "5",
        "O.5,2",
        "5,2O",
        "abc,2",
        "x,2",
        "end,2",
        "5,abc",
        "N/A,N/A",
        "#REF!,2",
        "5x,2x",
    ],
)
def test_a_damaged_end_row_is_never_skipped(read, delimiter, header, row):
    first_line = header.count("\n") + 1
    sound = "10,1\n11,2\n12,3\n"
    for body, line in ((f"{row}\n{sound}", first_line), (sound + row, first_line + 3)):
        with pytest.raises(InputError, match=f"line {line}:"):
            read((header + body).replace(",", delimiter))


COLUMNS = "time,Temperature (°C),p [Pa],p [bar],10\n0,1,2,3,4\n1,1,2,3,4\n"


@pytest.mark.parametrize(
    ("column", "value"), [("temperature", 1), ("P [BAR]", 3), (3, 2), ("10", 4)]
)
def test_choosing_a_column(read, column, value):
    assert read(COLUMNS, column)(0.5) == value


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "several columns of values"),
        ({"column": "temprature"}, "Did you mean 'Temperature"),
        ({"column": "p"}, "column = 3 .* column = 4"),
        ({"column": "time"}, "is the argument"),
        ({"column": 1}, "no values in column 1"),
        ({"column": 6}, "no values in column 6"),
        ({"column": True}, "a name or a number"),
        ({"dates": "dmy"}, "dates must be"),
        ({"decimal": [","]}, "decimal must be"),
        ({"outside": None}, "outside must be"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(COLUMNS, **options)


def test_interpolation(read):
    table = pickle.loads(pickle.dumps(read("t,v\n0,0\n1,2\n3,0")))
    assert table.name == "log.csv, column v"
    assert table(0.25) == 0.5
    assert table([[2, 3 + 1e-10]]).tolist() == [[1, 0]]
    assert np.isnan(table(np.nan))
    assert table.derivative()([-1, 0, 1, 3, 9]).tolist() == [2, 2, -1, -1, -1]
    for at in (3.001, [np.nan, 1, 3.001]):
        with pytest.raises(ValueError, match=r'log.csv.* 0 to 3.* 3.001.*outside = "hold"'):
            table(at)


def test_holding_the_end_values(read):
    table = read("t,v\n0,1\n2,5", outside="hold")
    assert table([-1, 9]).tolist() == [1, 5]
    assert table.derivative()([-1, 0, 2, 9]).tolist() == [0, 2, 2, 0]


def test_a_call_copies_nothing():
    table = Table(np.arange(1e5), np.arange(1e5), "long")
    tracemalloc.start()
    table(0.5), table.derivative()(0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < table.breaks.nbytes / 10


FINITE = st.floats(-1e12, 1e12)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.dictionaries(FINITE, FINITE, min_size=2), st.sampled_from([",.", ";,", "\t,", " ,", " ."])
)
def test_written_numbers_come_back_exactly(read, points, marks):
    delimiter, decimal = marks
    rows = sorted(points.items())
    text = "\n".join(f"{x:.17e}{delimiter}{y:.17e}" for x, y in rows).replace(".", decimal)
    table = read(text, missing=[])
    assert list(zip(table.breaks, table.values, strict=True)) == rows


PIECES = ["0", "1.5", "2,5", "t", "2024-01-31", "1/2/24", "10:00", "PM", "Total", *'\n\n,;\t "#-']


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from([None, 2, "t"]))
def test_any_text_gives_a_table_or_a_message(read, pieces, column):
    try:
        table = read("".join(pieces), column)
    except InputError:
        return
    assert np.all(np.diff(table.breaks) >= 0)
