from ecoroute_core.dashboard.shell.tasks import TaskRunner
from ecoroute_core.support.progress import Progress


def ignoring_stop(callbacks):
    while True:
        callbacks.report(Progress("Finding paths"))


def until_stopped(callbacks):
    callbacks.stop.wait()
    return "the best so far"


def test_a_new_task_ends_the_old_one_even_in_a_step_that_ignores_stop():
    runner = TaskRunner()
    old = runner.start(ignoring_stop)
    runner.start(lambda _: "new").wait()
    old.wait()
    assert (old.result, old.error) == (None, None)
    assert (runner.busy, runner.result) == (True, None)
    assert (runner.collect(), runner.busy, runner.result, runner.collect()) == (True, False, "new", False)


def test_stop_keeps_what_there_is_unless_the_work_is_of_no_use_half_done():
    runner = TaskRunner()
    for work, stop_error, outcome in (
        (until_stopped, None, ("the best so far", None)),
        (until_stopped, "Stopped.", (None, "Stopped.")),
        (ignoring_stop, "Stopped.", (None, "Stopped.")),
    ):
        task = runner.start(work, stop_error=stop_error)
        assert not runner.collect()
        task.stop()
        task.wait()
        runner.collect()
        assert (runner.result, runner.error) == outcome


def test_a_fault_is_logged_and_shown_without_its_details(caplog):
    runner = TaskRunner()
    runner.start(lambda _: 1 / 0).wait()
    runner.collect()
    assert "a fault of its own" in runner.error
    assert "ZeroDivisionError" in caplog.text
