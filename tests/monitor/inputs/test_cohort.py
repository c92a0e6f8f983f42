from math import inf

import pytest

from drivers.errors import InputError
from monitor.inputs.cohort import read_index


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "index.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_index(tmp_path / "index.csv")

    return read


@pytest.mark.parametrize(
    "content",
    [
        "file,set,from_s,to_s\ntests/a.csv,Zürich,,2024.5\n",
        "sep=;\nStudy 3\n\nFile;Set;From (s);To (s)\ntests\\a.csv;Zürich;NA;2.024,5\n;;;\n".encode("cp1252"),
        "file\tset\tfrom s\tto s\r\ntests/a.csv\t Zu\u0308rich\t\t2024.5\r\n".encode("utf-16"),
    ],
)
def test_an_index_as_people_save_it_reads_like_a_clean_one(read, tmp_path, content):
    (entry,) = read(content)
    assert (entry.path, entry.columns["set"]) == (tmp_path / "tests/a.csv", "Zürich")
    assert (entry.from_s, entry.to_s) == (-inf, 2024.5)


def test_labels_that_differ_only_in_case_are_one_group(read):
    entries = read("file,sex\na,Female\nA,female\n")
    assert [entry.columns for entry in entries] == [{"file": "a", "sex": "Female"}, {"file": "A", "sex": "Female"}]


BAD = {
    "needs a column named file": "name\na.csv\n",
    "lists no tests": "file\n",
    "line 1: has two columns named set": "file,set,Set\na,b,c\n",
    "line 2: to_s must be a number": "file,to_s\na.csv,20:30\n",
    "line 2: to_s must be later": "file,from_s,to_s\na.csv,60,20\n",
    "line 2: to_s must be later than tilt_s": "file,tilt_s,to_s\na.csv,1020,300\n",
    "line 3: names no file": "file,set\na.csv,x\n,x\n",
    "without thousands": "file;to_s\na.csv;900\nb.csv;1,200\n",
    "CSV UTF-8": "file,set\na.csv,Москва\n".encode("cp1251"),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_index_is_named_with_its_cause(read, message):
    with pytest.raises(InputError, match=f"index.csv.*{message}"):
        read(BAD[message])
