from types import SimpleNamespace

import pytest

from monitor.gui.state.alarms import DISPLAY_FAULT, LINK_LOST, AlarmBoard


@pytest.fixture
def wall():
    return SimpleNamespace(now_s=0.0)


@pytest.fixture
def board(wall):
    board = AlarmBoard(lambda: wall.now_s)
    board.take_status(status(10))
    return board


def status(seq, *alarms, audio_paused_s=0):
    return SimpleNamespace(seq=seq, alarms=alarms, audio_paused_s=audio_paused_s, replay=None)


def alarm(seq, state="active", text="first reason"):
    named = {"alarm": "no_data", "priority": "medium", "title": "No data", "acknowledged": False}
    return SimpleNamespace(seq=seq, state=state, text=text, start_s=1, end_s=None if state == "active" else 2, **named)


def names(episodes):
    return [episode.name for episode in episodes]


def test_an_alarm_that_ends_at_once_is_still_shown_for_five_seconds(board, wall):
    board.take_alarm(alarm(11))
    board.take_alarm(alarm(12, "cleared", "last reason"))
    board.take_status(status(13))
    wall.now_s = 4.9
    assert [episode.ended for episode in board.shown] == [True]
    wall.now_s = 5.1
    assert board.shown == []
    assert [(episode.text, episode.end_s) for episode in board.history] == [("first reason", 2)]


def test_a_past_alarm_that_is_fetched_goes_only_into_the_history(board):
    board.take_alarm(alarm(3))
    board.take_alarm(alarm(4, "cleared"))
    assert (board.shown, names(board.history)) == ([], ["no_data"])


@pytest.mark.parametrize("own", [LINK_LOST, DISPLAY_FAULT])
def test_an_earlier_audio_pause_does_not_hide_the_displays_own_alarm(board, wall, own):
    board.pause_audio(paused=True)
    board.take_status(status(11, audio_paused_s=100))
    board.raise_own(own, "", 0)
    assert names(board.audible) == [own]
    board.pause_audio(paused=True)
    assert board.audible == []
    wall.now_s = 121
    assert names(board.audible) == [own]


def test_what_was_acknowledged_without_a_link_sounds_again_when_the_link_returns(board):
    board.take_status(status(11, alarm(5)))
    board.raise_own(LINK_LOST, "", 0)
    board.acknowledge()
    assert (names(board.shown), board.audible) == ([LINK_LOST, "no_data"], [])
    board.end_own(LINK_LOST)
    assert names(board.audible) == ["no_data"]


def test_an_acknowledged_alarm_that_the_service_raises_again_is_heard_as_a_reminder(board):
    standing = alarm(11)
    heard = []
    for seq, standing.acknowledged in enumerate((False, True, False), 12):
        board.take_status(status(seq, standing))
        heard.append([episode.is_reminder for episode in board.audible])
    assert heard == [[False], [], [True]]


def test_a_standing_alarm_outlasts_the_fetching_of_a_corrected_history(board):
    board.take_status(status(11, alarm(11)))
    board.forget_history()
    assert names(board.audible) == ["no_data"]
    board.take_status(status(12))
    assert board.shown == []
