"""What the user is told of jobs that wait, and of jobs that die."""

from wavelens_builder.tables.batch_systems import logs
from wavelens_builder.tables.batch_systems.commands import State
from wavelens_builder.tables.batch_systems.waiting import WaitingNotice


def notices(seconds, reason_at, working=0):
    """What is said at each second, with two jobs pending."""
    said = {}
    notice = WaitingNotice(lambda text: said.update({now: text}), 0)
    for now in range(seconds):
        notice.update([State("PENDING", reason_at(now))] * 2, working, now)
    return said


def test_an_unchanged_reason_is_repeated_ever_more_seldom():
    said = notices(2400, lambda _: "Priority")
    assert list(said) == [5, 35, 95, 215, 455, 935, 1535, 2135]
    assert said[35] == "waiting for a job to start, 35 s so far: 2 PENDING (Priority)"


def test_a_new_reason_is_told_at_once_unless_the_build_is_moving():
    def reason_at(now):
        return "Priority" if now < 20 else "PartitionTimeLimit"

    assert notices(30, reason_at)[20].endswith("2 PENDING (PartitionTimeLimit); ask for a shorter --walltime")
    assert notices(30, reason_at, working=1) == {5: "1 of 3 jobs at work: 2 PENDING (Priority)"}


def test_a_quoted_log_keeps_the_first_error_of_a_long_chain(tmp_path):
    frames = "Traceback (most recent call last):\n" + '  File "a.py", line 1, in f\n    f()\n' * 20
    chain = "\nThe above exception was the direct cause of the following exception:\n\n"
    (log := tmp_path / "job.log").write_text(
        f"{frames}ValueError: no ib0\n{chain}{frames}OSError: failed\n" * 2
    )
    assert logs.quote([log]) == f"{log} ends with:\n  ValueError: no ib0\n  OSError: failed"
    assert "can the nodes write" in logs.quote([tmp_path / "absent.log"])
