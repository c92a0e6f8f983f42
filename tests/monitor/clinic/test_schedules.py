import pytest

from drivers.errors import InputError
from drivers.markers import Phase
from monitor.clinic.schedules import find_schedule

STEP = '[[step]]\nphase = "tilt"\nminutes = {}\nthen = "{}"\n'


@pytest.mark.parametrize(("typed", "name"), [("gdansk", "Gdańsk"), ("fast-italian", "Fast Italian")])
def test_a_built_in_protocol_is_found_however_its_name_is_typed(typed, name):
    assert find_schedule(typed).name == name


def test_a_phase_that_comes_again_takes_its_next_step(tmp_path):
    path = tmp_path / "lab.toml"
    path.write_text(f'name = "Twice"\n{STEP.format(2, "Down")}{STEP.format(1, "Down again")}', "utf-8-sig")
    schedule = find_schedule(str(path))
    phases = [Phase("supine", 0, 60), Phase("tilt", 60, 150), Phase("recovery", 150, 200), Phase("tilt", 200, 270)]
    assert [schedule.next_step(phases[:count]) for count in (2, 3, 4)] == [("Down", 30), None, ("Down again", -10)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [(STEP.format(0, "Down"), "minutes"), (STEP.format(1, "Down").replace("tilt", "tlit"), "tilt"), ("[", "not TOML")],
)
def test_a_faulty_protocol_file_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "lab.toml").write_text(f'name = "Lab"\n{text}')
    with pytest.raises(InputError, match=f"lab.toml: .*{cause}"):
        find_schedule(str(path))
