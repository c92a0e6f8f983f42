import pytest

from monitor.cli.arguments import expanded


@pytest.fixture(autouse=True)
def _two_patients(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "day [1]").mkdir()
    for name in ("p1.mat", "p[1].mat", "p2.mat", "day [1]/p3.mat"):
        (tmp_path / name).touch()


@pytest.mark.parametrize("argument", ["p[1].mat", "p[2].mat", "*.edf", "tcp://*:5556", "--out=*", "%PATH%", ""])
def test_a_name_and_a_pattern_with_no_match_stay_as_they_are(argument):
    assert expanded([argument]) == [argument]


def test_a_star_matches_files_also_in_a_folder_with_brackets():
    assert expanded(["analyze", "*.mat"]) == ["analyze", "p1.mat", "p2.mat", "p[1].mat"]
    assert [name[-6:] for name in expanded(["day [1]/*.mat"])] == ["p3.mat"]
