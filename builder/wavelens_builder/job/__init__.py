"""The build job: from a spec to a published table, on a dask cluster."""
