"""Two Unix users of one group take turns at a store, its unfinished work and a cache. Run as root."""

import multiprocessing
import os
import sys
from pathlib import Path

import wavelens
from harness.stores import republish
from wavelens_builder.tables.checkpoint import Checkpoint
from wavelens_grids.store import Store
from wavelens_grids.store.files import write_atomically
from wavelens_grids.store.sharing import locked

GROUP = 54_000


def turn(url, folder, name):
    with wavelens.Client(url, cache=folder / "cache") as client:
        table = client.table(name)
        for archive in (folder / "cache").rglob("*.zip"):
            archive.rename(archive.with_suffix(".part"))
        assert client.table("point").amplification(0, y=1) == 1
    store = Store(folder / "store")
    checkpoint = Checkpoint(folder / "store/.work/mine", "abc", folder / "store")
    with checkpoint.exclusive(print):
        checkpoint.clear()
        assert not checkpoint.folder.exists()
        write_atomically(checkpoint.folder / "task.npz", b"", root=folder / "store")
        version = republish(table, store.location, name="mine").version
    store.open("mine", store.versions("mine")[0])
    store.pin("mine", version)
    store.prune("mine")
    assert store.versions("mine") == [version]


def queue(path, waiting):
    with locked(path, waiting.set):
        assert path.with_name("released").exists()


def start(user, job, *arguments):
    def become():
        os.setgroups([GROUP])
        os.setgid(user)
        os.setuid(user)
        os.umask(0o077)
        job(*arguments)

    process = multiprocessing.get_context("fork").Process(target=become)
    process.start()
    return process


def main(url, folder):
    folder.chmod(0o755)
    # The users may not be able to read this Python's files, so everything is loaded first.
    turn(url, folder / "rehearsal", "point")
    for name in ("store", "cache"):
        (folder / name).mkdir()
        os.chown(folder / name, 0, GROUP)
        (folder / name).chmod(0o770)
    for user, name in [(54_001, "point"), (54_002, "sis"), (54_001, "sis")]:
        assert (process := start(user, turn, url, folder, name)).join() or process.exitcode == 0
    assert not any(path.stat().st_mode & 0o007 for path in (folder / "store").rglob("*"))
    # A lock file that only its owner can write still makes the next user wait, and then lets them in.
    lock, waiting = folder / "store/mine/.lock", multiprocessing.get_context("fork").Event()
    with locked(lock):
        lock.chmod(0o644)
        process = start(54_002, queue, lock, waiting)
        assert waiting.wait(60)
        lock.with_name("released").touch()
    assert process.join() or process.exitcode == 0


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
