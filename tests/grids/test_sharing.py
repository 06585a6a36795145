import os
import stat
import sys
import tempfile
from pathlib import Path

import pytest

from harness.processes import succeed
from harness.stores import republish


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become other users")
def test_two_users_of_a_group_take_turns(server):
    # Other users cannot enter pytest's own folders.
    with tempfile.TemporaryDirectory() as folder:
        succeed(
            sys.executable, "-m", "tests.support.users", server.url, folder, cwd=Path(__file__).parents[2]
        )
        assert {path.stat().st_uid for path in Path(folder, "store").rglob("*")} >= {54_001}


@pytest.mark.parametrize(("mode", "shared"), [(0o755, False), (0o1777, False), (0o2775, True), (0o777, True)])
def test_the_umask_yields_only_in_a_shared_store(mode, shared, tables, tmp_path):
    tmp_path.chmod(mode)
    before = os.umask(0o077)
    try:
        republish(tables["point"], tmp_path)
    finally:
        os.umask(before)
    assert {bool(path.stat().st_mode & stat.S_IWGRP) for path in tmp_path.rglob("*")} == {shared}
