"""One morning in the lab, through the real window, a real port and the real report: two simulated patients."""

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

import pypdf

from drivers.events import Beat
from drivers.simulator import simulate
from monitor.clinic.schedules import find_schedule
from monitor.clinic.wording import clock
from monitor.inputs import list_tests

HEADER = "time_s,rri_ms,sbp_mmhg,dbp_mmhg\n"


class Patient:
    """A simulated patient on the table from `start_s` of the device's clock."""

    def __init__(self, scenario, start_s, device, nurse):
        events = simulate(scenario, seed=3, supine_s=150, upright_s=420).events()
        self._beats = [event for event in events if isinstance(event, Beat)]
        self._start_s, self._device, self._nurse = start_s, device, nurse

    def until(self, time_s):
        """Send the beats up to a time of this test, and wait until the window has them."""
        while self._beats[0].time_s < time_s:
            beat = self._beats.pop(0)
            last_s = self._start_s + beat.time_s
            self._device.write(f"{last_s:.3f},{beat.rri_ms:.0f},{beat.sbp_mmhg:.1f},{beat.dbp_mmhg:.1f}\n")
        bed = self._nurse.bed
        self._nurse.until(lambda: bed.beats.latest and bed.beats.latest.time_s > last_s - 0.01)

    def skip(self, time_s):
        """The beats up to a time never arrive."""
        self._beats = [beat for beat in self._beats if beat.time_s >= time_s]


def end_test(nurse, reason, conclusion, folder):
    """End the test, and give the text of the report that it offers."""
    nurse.press("Ctrl+T")
    nurse.type(f"{reason}\n")
    nurse.until(lambda: nurse.dialog().windowTitle() == "The test has ended")
    nurse.answer("Write the report")
    form = nurse.dialog()
    nurse.type(conclusion)
    form.appendix.setChecked(False)
    form.folder = folder
    nurse.answer("Write the report")
    nurse.until(lambda: form.pdf or form.problem.text())
    assert not form.problem.text()
    text = " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(form.pdf).pages).split())
    nurse.answer("Close")
    return text


@pytest.mark.usefixtures("jobs_in_this_process")
def test_two_patients_a_wrong_key_a_changed_limit_a_pulled_cable_and_both_reports(
    serve, device, open_window, until, tmp_path
):
    service = serve(port=device.port, protocol="table")
    nurse = open_window(service.endpoint, schedule=find_schedule("fast-italian"))
    bed = nurse.bed
    device.write(HEADER)

    # The device has been on for 44 s when the first patient is connected. She faints.
    first = Patient("mixed", 44, device, nurse)
    first.until(20)
    nurse.press("I")
    nurse.type("Ada Byron\t4711\t1980-03-24\tf\n")
    until(lambda: nurse.patient.startswith("Ada Byron · 4711"))
    nurse.press("L")
    nurse.type("35\n")
    until(lambda: bed.limits["low_rate_bpm"] == 35)
    first.until(150)
    nurse.press("U")
    until(lambda: nurse.prompt.startswith("Give nitroglycerin"))
    first.until(250)
    nurse.press("F")  # the wrong key
    until(lambda: nurse.prompt.startswith("Syncope at"))
    nurse.press("Ctrl+Z")
    until(lambda: nurse.markers == ["Tilt up"] and nurse.prompt.startswith("Give nitroglycerin"))
    first.until(570)
    until(lambda: "Presyncope" in [alarm.title for alarm in bed.alarms.audible])
    for key in "AFD":
        nurse.press(key)
    until(lambda: nurse.markers == ["Tilt up", "Syncope", "Tilt down"])
    faint_s = bed.markers[1].time_s

    report = end_test(nurse, "Syncope", "Her usual faint.", tmp_path)
    for expected in ("Ada Byron", "4711", "Fast Italian", "60°", "Her usual faint.", f"Syncope {clock(faint_s)}"):
        assert expected in report
    until(lambda: nurse.banner.headline == "The test has ended" and nurse.window.speaker.sounding is None)

    # The second patient is entered before his first beat. His cable is pulled for over a minute.
    nurse.press("I")
    assert nurse.dialog().patient.name.text() == ""
    nurse.type("Bo Lind\t0815\n")
    until(lambda: nurse.patient == "Bo Lind · 0815" and not nurse.markers)
    second = Patient("negative", 1500, device, nurse)
    second.until(150)
    assert bed.limits["low_rate_bpm"] == 40
    nurse.press("U")
    second.until(200)
    device.unplug()
    until(lambda: "Input disconnected" in nurse.banner.headline and nurse.window.speaker.sounding == "high")
    device.plug()
    until(lambda: "port_lost" not in [alarm.alarm for alarm in bed.status.alarms])
    device.write(HEADER)
    second.skip(290)
    second.until(400)
    until(lambda: nurse.view.same_patient.isVisible())
    nurse.press("Y")
    until(lambda: nurse.view.same_patient.isHidden())
    assert nurse.patient == "Bo Lind · 0815"
    assert "presyncope" not in [alarm.name for alarm in bed.alarms.history]

    report = end_test(nurse, "Protocol completed", "No faint.", tmp_path)
    for expected in ("Bo Lind", "Fast Italian", "Protocol completed", "No faint."):
        assert expected in report
    assert "Ada" not in report
    assert sorted(test.patient.name for test in list_tests()) == ["Ada Byron", "Bo Lind"]
    assert len(list(tmp_path.glob("*.pdf"))) == 2
