import pytest

from drivers.errors import InputError
from drivers.events import Marker
from drivers.markers import Phase, phases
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
    [
        (STEP.format(0, "Down"), "minutes"),
        (STEP.format(1, "Down").replace("tilt", "tlit"), "phase.*tlit"),
        ("[", "not TOML"),
        (STEP.format(1, "Down").replace('phase = "tilt"', ""), "either a phase or a manoeuvre"),
        (STEP.format(1, "Down") + 'manoeuvre = "valsalva"', "either a phase or a manoeuvre"),
    ],
)
def test_a_faulty_protocol_file_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "lab.toml").write_text(f'name = "Lab"\n{text}')
    with pytest.raises(InputError, match=f"lab.toml: .*{cause}"):
        find_schedule(str(path))


def prompt_at(name, now_s, **times_s):
    markers = [Marker(time_s, text) for text, time_s in times_s.items()]
    return find_schedule(name).next_step(phases(markers, 0, now_s) or [Phase("supine", 0, now_s)], markers)


def test_each_manoeuvre_of_a_schedule_prompts_the_next_after_its_rest():
    assert prompt_at("autonomic", 100) == ("Deep breathing", 200)
    assert prompt_at("autonomic", 400, deep_breathing=310) == ("Valsalva", 90)
    assert prompt_at("autonomic", 700, deep_breathing=310, valsalva=500) == ("Stand up", -20)
    assert prompt_at("autonomic", 700, valsalva=500, valsalva_2=650) == ("Stand up", 130)
    assert prompt_at("autonomic", 720, valsalva=500, stand=700) == ("Lie down", 160)
    assert prompt_at("autonomic", 900, valsalva=500, stand=700, recovery=890) is None
    assert find_schedule("autonomic").posture_markers == ("Stand", "Recovery")


def test_a_manoeuvre_that_is_not_planned_leaves_the_countdown_alone():
    assert prompt_at("italian", 200, valsalva=150) == prompt_at("italian", 200) == ("Tilt up to 60°", 100)


def test_the_next_manoeuvre_is_the_first_planned_one_that_is_not_marked():
    schedule = find_schedule("carotid-massage")
    right, left = Marker(1, "Carotid massage right"), Marker(2, "CSM left")
    offered = [schedule.next_manoeuvre(markers) for markers in ([], [right], [left], [left, right])]
    assert offered == ["massage_right", "massage_left", "massage_right", None]


def test_a_labs_file_can_have_manoeuvres_an_angle_and_a_drug(tmp_path):
    step = STEP.format(2, "Rest").replace('phase = "tilt"', 'manoeuvre = "valsalva"')
    (path := tmp_path / "lab.toml").write_text(f'name = "Lab"\nangle_deg = 70\ndrug = "Isoprenaline"\n{step}')
    schedule = find_schedule(str(path))
    assert (schedule.angle_deg, schedule.drug, schedule.step[0].manoeuvre) == (70, "Isoprenaline", "valsalva")
