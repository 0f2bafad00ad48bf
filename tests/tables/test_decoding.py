import codecs
import os

import pytest

from fdgen.errors import InputError
from fdgen.tables.decoding import read_text

TEXT = "t,T (°C)\n0,–1\n"


def read(tmp_path, data, max_bytes=1000):
    path = tmp_path / "data.csv"
    path.write_bytes(data)
    return read_text(path, max_bytes=max_bytes)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    assert read(tmp_path, TEXT.encode(encoding)) == TEXT


def test_big_endian_mark(tmp_path):
    assert read(tmp_path, codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be")) == TEXT


def test_other_code_pages_keep_their_numbers(tmp_path):
    assert read(tmp_path, "Ťas;T\n0;1,5\n".encode("cp1250")).endswith("as;T\n0;1,5\n")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_line_ends(tmp_path, end):
    assert read(tmp_path, f"a{end}{end}b{end}\x1a".encode()) == "a\n\nb\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04rest", "Save the sheet as CSV"),
        (b"\xd0\xcf\x11\xe0rest", "Save the sheet as CSV"),
        (b"t,T\n0,1\n\0\0\0\0", "line 3: found binary data"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (b"1" * 1001, "the limit is 1,000"),
    ],
)
def test_refused_contents(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent.csv", "does not exist"), (".", "is a directory"), ("a\0b", "not a valid file name")],
)
def test_refused_paths(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name, max_bytes=10)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        read_text(tmp_path / "pipe", max_bytes=10)
