"""Build the default tables on SLURM workers, through dask-jobqueue. Add your site's queue to JOB."""

from dask_jobqueue import SLURMCluster

import wavelens_builder

# One single-threaded process a core: a task holds the GIL for part of its time.
JOB = {"cores": 8, "processes": 8, "memory": "8GB", "walltime": "00:30:00"}

if __name__ == "__main__":
    with SLURMCluster(**JOB) as cluster:
        cluster.scale(jobs=4)
        for name in ("point", "sis", "cis", "nfw", "gsis"):
            wavelens_builder.build(name, "tables", scheduler=cluster.scheduler_address)
