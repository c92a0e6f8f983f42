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
