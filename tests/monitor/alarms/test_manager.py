from monitor.alarms.manager import AlarmManager, AudioPause


def test_only_an_unacknowledged_high_alarm_latches():
    manager = AlarmManager()
    for name in ("falling_complexity", "presyncope", "low_rate"):
        manager.update(name, "reason", 1)
    assert manager.shown[-1].name == "falling_complexity"
    manager.acknowledge("low_rate", 2)
    for alarm in manager.shown:
        manager.update(alarm.name, None, 3)
    assert [(alarm.name, alarm.state, alarm.end_s) for alarm in manager.shown] == [("presyncope", "latched", 3)]


def test_an_audio_pause_runs_out_and_a_new_alarm_ends_it():
    pause = AudioPause(120)
    pause.start(10)
    assert (pause.remaining_s(30), pause.remaining_s(130)) == (100, 0)
    pause.notice(*AlarmManager().update("pause", "reason", 40))
    assert pause.remaining_s(40) == 0
