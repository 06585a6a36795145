"""What a build says of the time that is left, on a clock that the test moves."""

import types

from wavelens_builder.tables import progress


def test_no_estimate_comes_before_the_pace_is_known(monkeypatch):
    clock, said = types.SimpleNamespace(now=0.0), []
    monkeypatch.setattr(progress, "time", types.SimpleNamespace(monotonic=lambda: clock.now))
    job = progress.Progress("cis", said.append)
    # The workers compile for a minute. Then 320 tasks close 200 cells, at two tasks a second.
    for task in range(320):
        clock.now = 60 + task / 2
        job.fitted(round(task / 1.6), 200 - round(task / 1.6))
    assert not any("left" in line for line in said[:16])
    assert said[20].endswith("about 60 s left"), said
