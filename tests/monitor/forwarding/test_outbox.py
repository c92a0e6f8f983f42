import shutil
from hashlib import sha256
from pathlib import Path

from monitor.forwarding.outbox import Outbox

VERSION_1 = Path(__file__).with_name("simulated_alert_version_1.json")


class Inbox(list):
    address = label = "inbox"
    deliver = list.append


def test_an_alert_that_version_1_left_undelivered_still_goes_out(tmp_path, wait):
    (folder := tmp_path / sha256(b"inbox").hexdigest()[:16]).mkdir()
    shutil.copy(VERSION_1, folder / "000000000001_a.json")
    outbox = Outbox(tmp_path, inbox := Inbox())
    wait(lambda: not list(folder.iterdir()))
    outbox.close(0)
    (alert,) = inbox
    assert (alert.message.alarm, alert.beat.rri_ms, alert.marker.meaning) == ("pause", 800, "tilt_up")
