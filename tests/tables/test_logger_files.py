"""Files in the layouts of real loggers, databases and spreadsheets. The values are invented."""

import tracemalloc
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

import fdgen
from fdgen import InputError

VALUES = [20, 21, 23, 26]
HOURS = [0, 3600, 7200, 10800]
MINUTES = [0, 60, 120, 180]
MONTHS = [0, 31 * 86400, 60 * 86400, 91 * 86400]
DAYS_AND_HOURS = ["0d 22", "0d 23", "1d 00", "1 days 01"]
NIGHT = ["2024-03-01 22:00", "2024-03-01 23:00", "2024-03-02 00:00", "2024-03-02 01:00"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def write(header, row, times, values=VALUES, name="log.csv"):
    """`row` is a pattern of the index `i`, the count `n`, the time `t` and the value `v`."""
    pairs = enumerate(zip(times, values, strict=True))
    lines = [row.format(i=i, n=i + 1, t=t, v=v) for i, (t, v) in pairs]
    with open(name, "w", encoding="utf-8") as stream:
        stream.write("\n".join([header, *lines]))
    return name


def read(header, row, times, values=VALUES, **options):
    table = fdgen.read_table(write(header, row, times, values), **options)
    return table.breaks.tolist(), table.values.tolist()


@pytest.mark.parametrize(
    ("header", "row", "times", "column", "breaks"),
    [
        ("Record,Time (s),Temp (C)", "{n},{t},{v}", MINUTES, "temp", MINUTES),
        ("Data_Point,Test_Time(s),Voltage", "{n},{t},{v}", MINUTES, None, MINUTES),
        (",time,temp", "{i},{t},{v}", MINUTES, None, MINUTES),
        ('"#","Date Time, GMT+01:00","Temp"', "{n},{t},{v}", NIGHT, 3, HOURS),
        ("station,day,temp", "Kew,{n},{v}", MINUTES, None, [1, 2, 3, 4]),
        ("STATIONS_ID;when;temp;eor", "  44;{t};{v};eor", NIGHT, None, HOURS),
        ("site date time temp", "Kew {t} {v}", NIGHT, None, HOURS),
        ("a\tdatetime\ttz\tlevel\n5s\t20d\t6s\t14n", "X\t{t}\tEST\t{v}", NIGHT, "level", HOURS),
        ('"TOA5","7","1"\nTIMESTAMP,RECORD,T\nTS,RN,C\n,,Avg', '"{t}",{i},{v}', NIGHT, "T", HOURS),
        ("latitude,longitude,zone\n52.5,13.4,GMT\n\ntime,T", "{t},{v}", NIGHT, "T", HOURS),
        ("# x u error", "{t} {v} 0", MINUTES, "u", MINUTES),
        ('"Plot 3"\n"#","Date Time","Temp","End"', "{n},{t},{v},", NIGHT, "temp", HOURS),
        ("Date (MM/DD/YYYY),temp", "0{n}/01/2024,{v}", HOURS, None, MONTHS),
        ("when,elapsed,temp", "{t},0:0{i},{v}", NIGHT, None, HOURS),
        ("time,temp,rh\nSerial,1234", "{t},{v},50", MINUTES, "temp", MINUTES),
        ("yyyy  mm  tmax  af\n   degC  days", "2024 {n} {v} ---", HOURS, "tmax", MONTHS),
        ("time,ratio\ns,1", "{t},{v}", MINUTES, "ratio", MINUTES),
        ("time,temp", "{t},{v}\ntime,temp", MINUTES, None, MINUTES),
        ("Time (mm:ss),temp", "{t},{v}", ["59:00", "60:00", "61:00", "62:00"], None, MINUTES),
        ("time,temp\nmm:ss.0,C", "0{i}:00.5,{v}", MINUTES, None, MINUTES),
        ("year,month,day,hour,T", "2024,3,{t},{v}", ["1,22", "1,23", "2,0", "2,1"], None, HOURS),
        ("#YY MM DD hh mm T\n#yr mo dy hr mn C", "2024 03 01 05 0{i} {v}", HOURS, "T", MINUTES),
        ("STN,YYYYMMDD,HH,T", "260,2024030{t},{v}", ["1,23", "1,24", "2,1", "2,2"], None, HOURS),
        ("date,hour,T", "2024-03-0{t},{v}", ["1,22", "1,23", "2,0", "2,1"], None, HOURS),
        ("day,hour,T", "{t},{v}", ["1,22", "1,23", "2,0", "2,1"], None, HOURS),
        ("Rec#\tTestTime\tAmps", "{n}\t  {t}:00:00.00\t{v}", DAYS_AND_HOURS, None, HOURS),
        ('"time" "T"', '"{n}" {t} {v}', MINUTES, None, MINUTES),
        # In these the first column is the argument, though it counts.
        ("day,temp", "{n},{v}", MINUTES, None, [1, 2, 3, 4]),
        ("Day,Date,temp", "{n},{t},{v}", NIGHT, "temp", [1, 2, 3, 4]),
        ("day,month,year,temp", "{n},3,2024,{v}", NIGHT, "temp", [1, 2, 3, 4]),
        ("Woche,Regen,temp", "{n},{t},{v}", MINUTES, "temp", [1, 2, 3, 4]),
        ("depth,time,temp", "{n},{t},{v}", MINUTES, "temp", [1, 2, 3, 4]),
        ("T,time", "{t},{v}", MINUTES, "time", MINUTES),
    ],
)
def test_files_that_need_no_option(header, row, times, column, breaks):
    assert read(header, row, times, column=column) == (breaks, VALUES)


PACKED = [2024030122, 2024030123, 2024030200, 2024030201]


@pytest.mark.parametrize(
    ("header", "row", "times", "options", "breaks"),
    [
        ("temp,time", "{v},{t}", MINUTES, {"argument": "time"}, MINUTES),
        ("Scan,Lauf,temp", "{n},{t},{v}", MINUTES, {"argument": 2}, MINUTES),
        (
            "No,Time (s),Date,temp",
            "{n},{i},{t},{v}",
            NIGHT,
            {"argument": "date", "column": 4},
            HOURS,
        ),
        ("stamp,temp", "{t},{v}", PACKED, {"format": "%Y%m%d%H"}, HOURS),
        ("ID;MESS_DATUM;T", "44;{t};{v}", PACKED, {"format": "%Y%m%d%H"}, HOURS),
        ("Monat;Temp", "0{n}.2024;{v},0", HOURS, {"format": "%m.%Y"}, MONTHS),
        ("Monat;Temp", "{n}.2024;{v}", HOURS, {"format": "%m.%Y"}, MONTHS),
        ("month,T", "{t} 2024,{v}", ["Jan", "Feb", "Mar", "Apr"], {"format": "%b %Y"}, MONTHS),
        ("time,T", "Mar 1 10:0{i}:00 2024,{v}", HOURS, {"format": "%b %d %X %Y"}, MINUTES),
        (
            "Date,Time,T",
            "2024-03-0{t},{v}",
            ["1,2230", "1,2330", "2,30", "2,130"],
            {"argument": ["Date", "Time"], "column": "T"},
            HOURS,
        ),
        ("when,temp", "20240{n},{v}", HOURS, {"format": "%Y%m"}, MONTHS),
        ("when,temp", "2024-0{n},{v}", HOURS, {"format": "%Y-%m"}, MONTHS),
        ("when,temp,rh", "0{n}/2024,{v},5{n}", HOURS, {"format": "%m/%Y", "column": 2}, MONTHS),
        ("hhmm,temp", "{t},{v}", [30, 130, 230, 330], {"format": "%H%M"}, HOURS),
        ("Time (min),temp", "0{i}:00,{v}", HOURS, {"format": "%M:%S"}, MINUTES),
        ("t,temp", "{t},{v}", PACKED, {"scale": 1}, PACKED),
        (
            "t,temp",
            "{t},{v}",
            ["23:00", "0:00", "1:00", "2:00"],
            {"start": "2024-03-01 23:00"},
            HOURS,
        ),
        ("t,temp", "2024-10-27 0{t}:00,{v}", "1223", {"timezone": "Europe/Berlin"}, HOURS),
        (
            "t,zone,temp",
            "2024-03-10 {t},{v}",
            ["0:00,EST", "1:00,EST", "3:00,EDT", "4:00,EDT"],
            {"timezone": "America/New_York"},
            HOURS,
        ),
    ],
)
def test_files_that_are_refused_until_an_option_settles_them(header, row, times, options, breaks):
    option, *_ = options
    with pytest.raises(InputError, match=f"[Ss]et {option}| or {option} ="):
        read(header, row, times, column=options.get("column"))
    assert read(header, row, times, **options) == (breaks, VALUES)


@pytest.mark.parametrize(
    ("header", "row", "options", "breaks"),
    [
        ("Time (h),temp", "{i},{v}", {"scale": 3600}, HOURS),
        ("t,temp", "{t},{v}", {"scale": 1 / 3600, "start": date(2024, 3, 2)}, [-2, -1, 0, 1]),
        ("t,temp", "{t}+01:00,{v}", {"start": "2024-03-01T21:00Z"}, HOURS),
        ("t,temp", "{t}Z,{v}", {"start": "2024-03-01 23:00", "timezone": "Europe/Paris"}, HOURS),
        (
            'NOTE 1,"x"\nPERIODS,1',
            "3,1,2{n},{v}",
            {"argument": [1, 2, 3], "format": "%m %d %H"},
            HOURS,
        ),
        ("a,b,c,temp", "2024,{n},1,{v}", {"argument": [1, 2, 3]}, MONTHS),
        ("month,day,year,temp", "{n},1,24,{v}", {"argument": ["month", "day", "year"]}, MONTHS),
        ("y,d,c,temp", "2024,60,{i}30,{v}", {"argument": [1, 2, 3], "format": "%Y %j %H%M"}, HOURS),
    ],
)
def test_options_of_the_argument(header, row, options, breaks):
    assert read(header, row, NIGHT, **options) == (breaks, VALUES)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("day", "clocks"),
    [("03-31", "1:00 1:30 3:00 3:30 4:00 4:30"), ("10-27", "1:30 2:00 2:30 2:00 2:30 3:00")],
)
def test_daylight_saving_in_either_order(day, clocks, order):
    times, values = clocks.split()[::order], range(6)[::order]
    table = read("t,v", f"2024-{day} {{t}},{{v}}", times, values, timezone="Europe/Berlin")
    assert table == ([1800 * k for k in range(6)], list(range(6)))


@pytest.mark.parametrize(
    ("cell", "missing"),
    [("", None), ("NAN", None), ("-9999.0", [-9999]), ("999.9", 999.9), ("Ice", ["Ice"])],
)
def test_gaps(cell, missing):
    file = ("t,v", "{t},{v}", MINUTES, [20, 21, cell, 26])
    with pytest.raises(InputError, match="line 4: .*" + ("missing" if missing else "gaps")):
        read(*file)
    with pytest.raises(InputError, match='line 4: .*gaps = "interpolate"'):
        read(*file, missing=missing)
    assert read(*file, missing=missing, gaps="interpolate") == (MINUTES, [20, 21, 23.5, 26])


def test_readings_that_look_like_codes():
    for values, missing in ([20, 21, -9999, 26], []), ([1002, 1001, 999.9, 998], None):
        assert read("t,v", "{t},{v}", MINUTES, values, missing=missing)[1] == values


def test_gaps_at_the_ends_and_a_row_cut_short_are_left_out(folder):
    (folder / "log.csv").write_text("t,v,w\n0,,1\n1,2,1\n2,,1\n3,6,1\n4,7")
    table = fdgen.read_table("log.csv", "v", gaps="interpolate")
    assert (table.breaks.tolist(), table.values.tolist()) == ([1, 2, 3], [2, 4, 6])
    assert "1 gap filled, 2 left out" in str(table)


def test_a_repeated_time_is_a_jump():
    table = fdgen.read_table(write("t,v", "{t},{v}", [0, 0, 10, 10, 20, 20], [9, 0, 1, 5, 7, 0]))
    assert table([0, 5, 10, 15, 20]).tolist() == [0, 0.5, 5, 6, 0]
    assert table.derivative()([0, 10, 20]).tolist() == [0.1, 0.2, 0.2]


def test_two_sensors_in_one_column_are_not_taken_for_jumps():
    times = np.repeat(range(6), 2)
    with pytest.raises(InputError, match="two readings at every value"):
        read("t,v", "{t},{v}", times, [20, 5] * 6)
    schedule = np.repeat(range(7), 2)[1:-1].tolist()
    assert read("t,v", "{t},{v}", times, schedule)[1] == schedule


@pytest.mark.parametrize(
    ("name", "numbers"), [("T", [0, 10, 20, 30, 40, 50, 100]), ("t (s)", [200001, 200002])]
)
def test_plain_numbers_are_not_taken_for_packed_times(name, numbers):
    assert read(f"{name},k", "{t},{v}", numbers, numbers) == (numbers, numbers)


def test_a_last_column_may_hold_a_number_in_the_first_row_alone():
    values = ["20,123456", *VALUES[1:]]
    assert read("time,T,serial", "{t},{v}", MINUTES, values, column="T") == (MINUTES, VALUES)


def test_a_schedule_holds_each_value():
    file = write("t,v", "{t},{v}", MINUTES, [20, 21, "", 26])
    table = fdgen.read_table(file, between="previous", gaps="interpolate")
    assert table([0, 59.9, 60, 179.9, 180]).tolist() == [20, 20, 21, 21, 26]
    assert table.derivative()([0, 60, 180]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"argument": "tme"}, "Did you mean 'time'"),
        ({"argument": 9}, "from 1 to 2"),
        ({"argument": []}, "a name or a number"),
        ({"format": "%Q"}, "strptime"),
        ({"format": "%d.%m.%Y"}, "line 2: .*does not fit"),
        ({"scale": 0}, "other than zero"),
        ({"start": "noon"}, "start is the date"),
        ({"start": "2024-03-01T00:00Z"}, "Set timezone"),
        ({"timezone": "Europe/Berln"}, "Did you mean 'Europe/Berlin'"),
        ({"timezone": "Europe/Berlin"}, "line 4: .*does not exist"),
        ({"missing": [None]}, "missing is a list"),
        ({"missing": VALUES[1:], "gaps": "interpolate"}, "fewer than two readings"),
        ({"gaps": "skip"}, "gaps must be"),
        ({"sheet": 1}, "has no sheets"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read("time,v", "2024-03-31 0{i}:00,{v}", HOURS, **options)


def test_workbooks(folder):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    times = {
        "Dates": [datetime.fromisoformat(stamp) for stamp in NIGHT],
        "Clock": [time(hour) for hour in range(4)],
        "Elapsed": [timedelta(hours=hour) for hour in range(23, 27)],
    }
    for title, column in times.items():
        sheet = book.create_sheet(title)
        for row in (["Oven"], [None, "time", "Temp\n(°C)"]):
            sheet.append(row)
        for stamp, value in zip(column, VALUES, strict=True):
            sheet.append([None, stamp, value + 0.125])
        book.save(f"{title}.xlsx")
    tables = [fdgen.read_table("Elapsed.xlsx", "temp", sheet=s) for s in ("dates", 3, "Elapsed")]
    for table in (fdgen.read_table("Dates.xlsx", decimal=","), *tables):
        assert (table.breaks.tolist(), (table.values - 0.125).tolist()) == (HOURS, VALUES)
    with pytest.raises(InputError, match='Set sheet to one of: "Dates", "Clock"'):
        fdgen.read_table("Clock.xlsx")
    with pytest.raises(InputError, match="Did you mean 'Clock'"):
        fdgen.read_table("Clock.xlsx", sheet="Clok")
    with zipfile.ZipFile("other.xlsx", "w") as archive:
        archive.writestr("log.csv", "0,1\n1,2")
    with pytest.raises(InputError, match="unpack the archive"):
        fdgen.read_table("other.xlsx")


def test_memory_is_a_few_times_the_file(folder):
    t = np.arange(20_000)
    np.savetxt("long.csv", np.c_[t, t % 977 / 8], "%.3f", ",")
    tracemalloc.start()
    table = fdgen.read_table("long.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (table.values == t % 977 / 8).all()
    assert peak < 7 * (folder / "long.csv").stat().st_size


WALL = """\
pde = "T_t = T_xx"
left = "T = a(t)"
right = "T = b(t)"
initial = 0
domain = [0, 1]
nodes = 3
t_span = [3600, 7200]
dt = 600
{start}
[values]
a = {{ file = "a.csv" }}
b = {{ file = "b.csv"{more} }}
"""


def walls(b_row, a_row="2024-03-01 0{i}:00,{v}", start="", more="", **changes):
    write("t,v", a_row, HOURS, [5, 6, 8, 9], "a.csv")
    write("t,v", b_row, HOURS, VALUES, "b.csv")
    with open("wall.toml", "w") as stream:
        stream.write(WALL.format(start=start, more=more))
    result = fdgen.run("wall.toml", set=changes)
    return result.u[-1, [0, -1]].tolist(), str(result)


def test_dated_tables_share_a_clock():
    late = "2024-03-01 0{n}:00,{v}"
    ends, summary = walls(late)
    assert ends == [8, 21]
    assert "b: b.csv, column v against t: 4 rows, 0 gaps filled; from 3600 to 14400" in summary
    assert walls(late, start="start = 2024-03-01T01:00:00")[0] == [9, 23]
    assert walls(late, more=', start = "2024-03-01 01:00"')[0] == [9, 23]
    assert walls("2024-03-01 0{i}:00Z,{v}", "2024-03-01 0{i}:00-01:00,{v}")[0] == [6, 23]
    with pytest.raises(InputError, match="cannot share a clock.*Set timezone"):
        walls("2024-03-01 0{n}:00Z,{v}")


def test_dated_tables_that_do_not_overlap_keep_their_clocks():
    ends, summary = walls("2023-07-01 0{n}:00,{v}")
    assert ends == [8, 23] and "do not overlap" in summary


def test_an_input_called_start_keeps_its_meaning(folder):
    text = WALL.split("[values]")[0].replace("a(t)", "start").replace("b(t)", "0")
    (folder / "wall.toml").write_text(text.format(start=""))
    assert fdgen.run("wall.toml", set={"start": 3}).u[-1, 0] == 3
