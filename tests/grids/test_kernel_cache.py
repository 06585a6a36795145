"""Faults in numba's cache, met by a fresh process."""

import resource
import signal
import sys

import pytest

from harness.processes import succeed

MODULE = """
from wavelens_grids.kernel.jit import entry

@entry
def double(x):
    return 2 * x
"""
# Both answers, and how many of the two signatures came from the cache.
PROGRAM = "from own import double; print(double(21), double(0.25), sum(double.stats.cache_hits.values()))"


@pytest.fixture
def call(tmp_path):
    (tmp_path / "own.py").write_text(MODULE)
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    return lambda **options: succeed(sys.executable, "-c", PROGRAM, cwd=tmp_path, env=env, **options).split()


def zeroed(content):
    return content[:1000] + bytes(1000) + content[2000:]


@pytest.mark.long
def test_a_torn_cache_is_compiled_again_and_mended(call, tmp_path):
    assert call() == ["42", "0.5", "0"]
    for pattern, tear in [
        ("*.nbi", lambda contents: [contents[0][:40]]),
        ("*.nbc", lambda contents: [b"", zeroed(contents[1])]),
        ("*.nbc", lambda contents: contents[::-1]),
    ]:
        files = sorted(tmp_path.rglob(pattern))
        for path, content in zip(files, tear([path.read_bytes() for path in files]), strict=True):
            path.write_bytes(content)
        assert call() == ["42", "0.5", "0"]
    assert call() == ["42", "0.5", "2"]


def test_a_disk_with_no_room(call, tmp_path):
    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    assert call(preexec_fn=no_room) == ["42", "0.5", "0"]
    assert not list(tmp_path.rglob("*.nb*"))


@pytest.mark.parametrize(
    "call",
    [
        "wavelens.open_table(sys.argv[1], 'point').amplification([1.0], y=0.3)",
        "wavelens.open_table(sys.argv[1], 'embedded').amplification([1.0], y=0.3, theta=0, gamma=0, kappa=0)",
        "wavelens_builder.amplification('sis', [1.0], y=0.3)",
    ],
)
def test_numbas_switch_for_no_compiling_is_named(store, call):
    program = f"import sys, wavelens, wavelens_builder\ntry: {call}\n"
    program += "except wavelens.IncompatibleError as error: print(error)"
    assert "unset NUMBA_DISABLE_JIT" in succeed(
        sys.executable, "-c", program, store, env={"NUMBA_DISABLE_JIT": "1"}
    )
