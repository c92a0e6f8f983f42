from itertools import accumulate

import pytest

from drivers.errors import InputError


@pytest.mark.parametrize(
    "content",
    [
        "800\n1050\n",
        "0.8\n1.05",
        "0,800\r\n1,050\r\n",
        "8e2\n1.05e3\n",
        "# rest\n800\n\n1050\n",
        "Subject 7\n800\n1050\n",
    ],
)
def test_intervals_are_added_up_to_times(read, content):
    assert read(content).beats == [(0.8, 800, None), (1.85, 1050, None)]


def test_a_long_pause_stays_in_the_unit_of_the_others(read):
    assert read("25.0\n0.8\n0.8\n").column("rri_ms") == [25_000, 800, 800]


def test_a_lone_column_can_be_named_as_something_else(read):
    assert read("75\n60\n", columns={"hr": "1"}).column("rri_ms") == [800, 1000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("800\n810\n8x0\n", "line 3"),
        ("72\n74\n", "fits no usual unit"),
        ("\n".join(str(800 * beat) for beat in range(1, 30)), "like the times of beats"),
        ("[Params]\nInterval=5\n[HRData]\n72\n", "Interval=238"),
        ("[Params]\nInterval=238\n[HRData]\n800\n8x0\n", "line 5"),
    ],
)
def test_what_is_not_intervals_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


RRI_MS = [800 + 37 * (n % 5) for n in range(30)]
ENDS_MS = list(accumulate(RRI_MS))
NO_HEADER = {
    "on one line": " ".join(map(str, RRI_MS)),
    "counted": "".join(f"{n + 1},{rri}\n" for n, rri in enumerate(RRI_MS)),
    "with flags": "".join(f"{rri},0\t{int(n == 3)}\n" for n, rri in enumerate(RRI_MS)),
    "with letters": "".join(f"{rri / 1000} {'NV'[n == 3]}\n" for n, rri in enumerate(RRI_MS)),
    "times in ms": "".join(f"{end},{rri}\n" for end, rri in zip(ENDS_MS, RRI_MS, strict=True)),
    "times last": "".join(f"{rri};{end / 1000}\n" for end, rri in zip(ENDS_MS, RRI_MS, strict=True)).replace(".", ","),
}


@pytest.mark.parametrize("name", NO_HEADER)
def test_a_table_with_no_header_is_told_by_its_numbers(read, name):
    result = read(NO_HEADER[name])
    assert result.beats == [(end / 1000, rri, None) for end, rri in zip(ENDS_MS, RRI_MS, strict=True)]
    assert [at for at, keys in enumerate(result.column("doubtful")) if keys] == [3] * name.startswith("with")


def test_further_columns_with_no_name_get_a_warning_and_can_be_named(read):
    text = NO_HEADER["times in ms"].replace("\n", ",120\n")
    assert "--column sbp=3" in read(text).details["warning"]
    assert read(text, columns={"sbp": "3"}).beats[0] == (0.8, 800, 120)


def test_a_column_that_is_named_as_the_times_of_beats_gives_their_intervals(read):
    assert read("800\n1610\n2430\n", columns={"time": "1"}).column("rri_ms") == [None, 810, 820]
