"""A real SLURM of one node on loopback, with its own munged, all in one folder."""

import contextlib
import getpass
import ipaddress
import os
import shutil
import socket

import psutil
import pytest

from harness.processes import Process, free_port, run, succeed, wait_for

CORES = 2
_CONFIGURATION = """
ClusterName=wavelens
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
PlugStackConfig=/dev/null
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=2
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs={cores} RealMemory=8000
PartitionName=main Nodes=node Default=YES MaxTime=60
"""


class Slurm:
    def __init__(self, configuration):
        self.env = {"SLURM_CONF": str(configuration)}

    def run(self, *command):
        return succeed(*command, env=self.env)

    def jobs(self):
        """The state of each job that is queued, running or ending, by its id."""
        return dict(line.split() for line in self.run("squeue", "-h", "-o", "%i %T").splitlines())

    def submit(self, *flags):
        """A job that no build owns."""
        return self.run("sbatch", "--parsable", "-o", os.devnull, *flags, "--wrap", "sleep 300").strip()

    def clear(self):
        if jobs := self.jobs():
            self.run("scancel", *jobs)
        wait_for(lambda: not self.jobs())


def listening(pid):
    """The addresses at which a process and its children take connections."""
    process = psutil.Process(pid)
    return {
        ipaddress.ip_address(connection.laddr.ip)
        for member in (process, *process.children(recursive=True))
        for connection in member.net_connections()
        if connection.status == psutil.CONN_LISTEN
    }


def _daemon(name):
    return (
        shutil.which(name) or shutil.which(name, path="/usr/sbin") or pytest.fail(f"{name} is not installed")
    )


@contextlib.contextmanager
def slurm(folder):
    # SLURM can listen either everywhere or at the address of the machine's name.
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        pytest.skip("this machine's name is not a loopback address, so SLURM would listen beyond loopback")
    for name in ("state", "spool"):
        (folder / name).mkdir()
    (key := folder / "munge.key").touch(0o600)
    key.write_bytes(os.urandom(128))
    (configuration := folder / "slurm.conf").write_text(
        _CONFIGURATION.format(
            host=socket.gethostname().partition(".")[0],
            controller_port=free_port(),
            node_port=free_port(),
            user=getpass.getuser(),
            folder=folder,
            cores=CORES,
        )
    )
    cluster = Slurm(configuration)
    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    with contextlib.ExitStack() as stack:
        # Without --force, munged wants a folder that every user can enter.
        munged = Process(
            _daemon("munged"), "--foreground", "--force", f"--socket={folder}/munge.socket", *files
        )
        stack.enter_context(munged).until((folder / "munge.socket").exists)
        daemons = [
            stack.enter_context(Process(_daemon(name), "-D", *flags, env=cluster.env, cwd=folder))
            for name, *flags in (["slurmctld"], ["slurmd", "-N", "node"])
        ]
        for daemon in daemons:
            daemon.until(lambda daemon=daemon: daemon.popen.poll() is None and listening(daemon.popen.pid))
            assert all(address.is_loopback for address in listening(daemon.popen.pid))
        daemons[-1].until(lambda: run("sinfo", "-h", "-o", "%T", env=cluster.env).stdout.strip() == "idle")
        stack.callback(cluster.clear)
        yield cluster
