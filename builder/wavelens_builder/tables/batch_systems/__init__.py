"""Workers as jobs of SLURM or another batch system, through dask-jobqueue."""
