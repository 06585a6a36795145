"""Real processes on loopback: the command, a server, a dask cluster."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import urllib3

BIN = Path(sys.executable).parent
WAVELENS = str(BIN / "wavelens")
http = urllib3.PoolManager(retries=False, timeout=60)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


def answers(url):
    try:
        return http.request("GET", url, timeout=2).status == 200
    except urllib3.exceptions.HTTPError:
        return False


class Process:
    """In a group of its own, with its output in a file."""

    def __init__(self, *command, env=None, **options):
        handle, self._log = tempfile.mkstemp(prefix="wavelens-test-")
        environment = {**os.environ, "PYTHONUNBUFFERED": "1", **(env or {})}
        self.popen = subprocess.Popen(
            list(map(str, command)),
            stdout=handle,
            stderr=handle,
            env=environment,
            start_new_session=True,
            **options,
        )
        os.close(handle)

    @property
    def output(self):
        return Path(self._log).read_text()

    def until(self, condition, seconds=120):
        wait_for(lambda: self.popen.poll() is not None or condition(), seconds)
        assert condition(), self.output

    def until_it_says(self, text):
        self.until(lambda: text in self.output)

    def finish(self):
        return self.popen.wait(240)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.popen.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.popen.wait(5)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()
        os.unlink(self._log)


class Server(Process):
    def __init__(self, store, *flags, port=None, loaded=True, **options):
        self.port, self._loaded = port or free_port(), loaded
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__(
            WAVELENS, "serve", "--store", store, "--port", self.port, "--poll", 0.1, *flags, **options
        )

    def __enter__(self):
        try:
            self.until(lambda: answers(f"{self.url}/healthz"))
            self.until(lambda: not self._loaded or b"being loaded" not in self.get("/readyz").data)
        except BaseException:
            self.__exit__()
            raise
        return self

    def get(self, path, **headers):
        return http.request(
            "GET", self.url + path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )

    def post(self, path, **options):
        return http.request("POST", self.url + path, **options)


def scheduler(port):
    address = ("--host", "127.0.0.1", "--port", port, "--dashboard-address", "127.0.0.1:0")
    return Process(BIN / "dask", "scheduler", *address, "--no-dashboard")


def worker(port, folder):
    """It starts in a folder of its own, where no relative path of the job leads anywhere."""
    folder.mkdir(parents=True, exist_ok=True)
    local = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard", "--no-nanny")
    return Process(BIN / "dask", "worker", f"tcp://127.0.0.1:{port}", "--nthreads", 1, *local, cwd=folder)


def run(*command, env=None, **options):
    environment = {**os.environ, **(env or {})}
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=environment, timeout=400, **options
    )


def succeed(*command, **options):
    result = run(*command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
