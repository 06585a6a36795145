import pytest

from harness import processes


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address of a real scheduler with two worker processes."""
    port, folder = processes.free_port(), tmp_path_factory.mktemp("workers")
    with (
        processes.scheduler(port),
        processes.worker(port, folder / "a") as a,
        processes.worker(port, folder / "b") as b,
    ):
        for worker in (a, b):
            worker.until_it_says("Registered to")
        yield f"tcp://127.0.0.1:{port}"
