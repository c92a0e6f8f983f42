import pytest

from drivers.errors import InputError
from drivers.events import Beat, Marker
from monitor.recording import SavedTest
from monitor.settings import PresyncopeSettings, Settings
from monitor.wire import commands
from monitor.wire.messages import BeatMessage


def rows(first, last, level_ms=800):
    return "".join(f"{n},{level_ms + n % 50},{'Tilt up' if n == 10 else ''}\n" for n in range(first, last + 1))


def kept(path, kind=Beat):
    return [event.time_s for event in SavedTest(path).events() if isinstance(event, kind)]


@pytest.fixture
def run(serve, listen, crash):
    """Serve until the session has this many beats, and then fail. Returns the recording."""

    def until(beats, **plan):
        service = serve(**plan)
        listener = listen(service.endpoint)
        listener.until(lambda: len(listener.of(BeatMessage)) >= beats)
        crash(service)
        return service.recording

    return until


@pytest.fixture
def export(tmp_path):
    (tmp_path / "export.csv").write_text("time_s,rri_ms,marker\n" + rows(1, 30))
    return tmp_path / "export.csv"


def test_a_followed_file_goes_on_where_the_recording_ends(run, export):
    recording = run(30, file=export, follow=True, resume=True)
    export.write_text(export.read_text() + rows(31, 40))
    assert run(40, file=export, follow=True, resume=True) == recording
    assert kept(recording) == list(range(1, 41))
    assert kept(recording, Marker) == [10]


def test_a_followed_file_with_another_test_gets_a_recording_of_its_own(run, export):
    first = run(30, file=export, follow=True, resume=True)
    export.write_text("time_s,rri_ms,marker\n" + rows(1, 35, level_ms=600))
    with pytest.raises(InputError, match="another test"):
        run(35, file=export, follow=True, resume=True, record=first)
    second = run(35, file=export, follow=True, resume=True)
    assert (len(kept(first)), len(kept(second))) == (30, 35)


def test_after_a_new_patient_the_former_ones_file_is_not_resumed(serve, listen, crash, device, tmp_path):
    plan = {"port": device.port, "protocol": "table", "record": tmp_path / "first.sqlite", "resume": True}
    service = serve(**plan)
    listen(service.endpoint).request(commands.NewPatient())
    crash(service)
    assert serve(**plan).recording == service.recording != plan["record"]
    with pytest.raises(InputError, match="finished test"):
        serve(**plan, bed="another")


def test_changed_settings_wait_for_the_next_patient(run, serve, listen, export, caplog):
    first = run(30, file=export, follow=True, resume=True)
    changed = Settings(presyncope=PresyncopeSettings("sensitive"))
    service = serve(file=export, follow=True, resume=True, settings=changed)
    assert "keeps the settings" in caplog.text
    listen(service.endpoint).request(commands.NewPatient())
    assert (SavedTest(first).settings, SavedTest(service.recording).settings) == (Settings(), changed)
