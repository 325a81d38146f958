import pytest

from ecoroute_core.support.progress import Countdown, Progress


@pytest.mark.parametrize(
    ("reports", "words"),
    [
        ([("a", 0.0, 0), ("a", 0.25, 11)], "about 35 s left"),
        ([("a", 0.5, 0), ("a", 0.6, 60)], "about 4 min left"),
        ([("a", 0.0, 0), ("a", 0.5, 0.1)], ""),
        ([("a", None, 0), ("a", None, 30)], ""),
        ([("a", 0.0, 0), ("a", 0.9, 90), ("b", 0.0, 91), ("b", 0.5, 94)], "about 3 s left"),
        ([("a", 0.0, 0), ("a", 0.9, 90), ("a", 0.0, 91), ("a", 0.5, 94)], "about 3 s left"),
    ],
)
def test_the_time_left_follows_the_step_in_hand(reports, words):
    countdown = Countdown()
    for message, share, now in reports:
        countdown.note(Progress(message, share), now)
    assert countdown.words == words
