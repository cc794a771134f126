import hashlib

import pytest

from sims.errors import InputError
from sims.reading import read_series, read_text


@pytest.fixture
def save(tmp_path):
    def saved(content):
        (tmp_path / "run.csv").write_bytes(content if type(content) is bytes else content.encode())
        return tmp_path / "run.csv"

    return saved


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n-1.25\n7",
        "Run 3\n\nWaiting time (s)\n5e-1\n−1.25\n+7.\n",
        "delay\n0,5\n-1,25\n7",
        "0,5\n-1,25\n7",
        "1 0.5\n2 -1.25\n3 7",
        ",0\n0,0.5\n1,-1.25\n2,7",
        "Time (s);who;queue\n0,1;a;0,5\n0,1;b;-1,25\n3;c;7",
        "when,level\n2026-04-13 09:00,0.5\n2026-04-13 09:05,-1.25\n2026-04-13 09:10,7",
        "low,value,high\n0,0.5,1\n-2,-1.25,0\n6,7,8",
    ],
)
def test_the_column_of_values_is_found(save, content):
    series = read_series(save(content))
    assert (series.values.tolist(), series.warnings) == ([0.5, -1.25, 7], ())
    assert series.sha256 == hashlib.sha256(content.encode()).hexdigest()


def test_among_several_it_must_be_named(save):
    path = save("step,wait,Queue length\n1,4,5\n2,3,6")
    with pytest.raises(InputError, match="--columns value=NAME"):
        read_series(path)
    assert read_series(path, "queue_length").values.tolist() == [5, 6]
    assert read_series(path, 2).values.tolist() == [4, 3]


@pytest.mark.parametrize("content", ["[1.5, 2.5, 3]", "1;2", "step,wait\n1,\n2,"])
def test_a_row_or_a_counter_is_no_series(save, content):
    with pytest.raises(InputError, match=r"single row|--columns"):
        read_series(save(content))


def test_whole_numbers_round_a_comma_may_be_one_number(save):
    with pytest.raises(InputError, match="decimal commas"):
        read_series(save("0,9\n2,3\n4,17"))
    assert read_series(save("wait\n0,9\n2,3\n4,17")).values.tolist() == [0.9, 2.3, 4.17]
    assert read_series(save("1,9\n2,3\n3,17")).values.tolist() == [9, 3, 17]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("value\nNaN\n1\n2", 2),
        ("1.2x\n3\n4", 1),
        ("1\n2\noops\n4", 3),
        ("1\n2\n3 4\n5\n6", 3),
        ("i,value\n1,2\n2,\n3,4", 3),
        ("i,value\n1,2\n2\n3\n4", 3),
    ],
)
def test_a_stray_cell_is_never_dropped(save, content, line):
    with pytest.raises(InputError, match=f"line {line}\\b"):
        read_series(save(content))


@pytest.mark.parametrize("code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_text_is_decoded(save, code):
    assert read_text(save("name = 'Café'\r\nn = 1\r".encode(code))) == "name = 'Café'\nn = 1\n"


def test_files_that_cannot_be_read(save, tmp_path):
    for path, message in [
        (tmp_path / "none", "there is no file"),
        (tmp_path, "it is a folder"),
        (save(bytes(range(99))), "not a text file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(path)
    with pytest.raises(InputError, match="over the limit"):
        read_text(save("x" * 101), most_bytes=100)
