from drivers.events import Beat
from monitor.alarms.manager import Alarm
from monitor.batch.run import outputs
from monitor.wire.commands import AcknowledgeAlarm
from monitor.wire.messages import AlarmMessage

LOW = [Beat(float(second), 1000.0 + second % 7, 60.0 + second % 3) for second in range(1, 120)]


def course(messages):
    return [(each.time_s, each.start_s, each.acknowledged) for each in messages if each.alarm == "low_pressure"][:3]


def test_a_reminder_is_the_same_episode_unacknowledged_again_live_replayed_and_in_batch(bedside, serve, listen):
    bed = bedside()
    bed.send(LOW[:20])
    bed.ask(AcknowledgeAlarm("low_pressure"))
    bed.send(LOW[20:])
    bed.settle()
    live = course(bed.history(AlarmMessage))
    acknowledged_s = live[1][0]
    assert live == [(5, 5, False), (acknowledged_s, 5, True), (acknowledged_s + 60, 5, False)]
    assert not bed.client.alarm("low_pressure").acknowledged

    changes = [each for each in outputs(bed.stop()) if isinstance(each, Alarm) and each.name == "low_pressure"]
    assert [(each.time_s, each.start_s, each.acknowledged) for each in changes] == live
    replay = listen(serve(file=bed.service.recording, speed=1e6, hold=True).endpoint)
    replay.until(lambda: len(course(replay.of(AlarmMessage))) == 3)
    assert course(replay.of(AlarmMessage)) == live
