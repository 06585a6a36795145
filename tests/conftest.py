import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from filelock import FileLock
from hypothesis import settings

import wavelens
from harness import processes
from harness.stores import BY_METHOD, NARROW, write_spec
from wavelens_grids.defaults import BUNDLED

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for _name in [name for name in os.environ if name.startswith("WAVELENS_") and name != "WAVELENS_FULL_STORE"]:
    del os.environ[_name]
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WAVELENS_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """The tables that come with the package, and narrow tables of the rest. Tests only read it."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if os.environ.get("PYTEST_XDIST_WORKER") else folder
    with FileLock(folder / "store.lock"):
        if not (folder / "built").exists():
            specs = [write_spec(folder, name, *definition) for name, definition in NARROW.items()]
            store = ("--store", shutil.copytree(BUNDLED, folder / "tables", dirs_exist_ok=True))
            # Each command compiles a kernel of its own, on one core.
            commands = (
                ["verify", "epl"],
                ["build", *specs, "--workers", 1],
                ["verify", *(name for name in BY_METHOD if name != "epl")],
            )
            with ThreadPoolExecutor() as pool:
                list(pool.map(lambda words: processes.succeed(processes.WAVELENS, *words, *store), commands))
            (folder / "built").touch()
    return folder / "tables"


@pytest.fixture(scope="session")
def tables(store):
    return {name: wavelens.open_table(store, name) for name in ("point", "sis", *BY_METHOD, *NARROW)}


@pytest.fixture(scope="session")
def server(store):
    with processes.Server(store, "--poll", 5) as running:
        yield running


@pytest.fixture
def client(server):
    with wavelens.Client(server.url) as connected:
        yield connected


@pytest.fixture
def small_disk(tmp_path):
    """Mounts a disk of the given size, until the test ends."""
    disk = tmp_path / "disk"

    def mount(size):
        disk.mkdir()
        if processes.run("mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", disk).returncode:
            pytest.skip("mounting a small disk needs root")
        return disk

    yield mount
    if disk.is_mount():
        processes.succeed("umount", disk)
