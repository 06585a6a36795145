"""Immutable, versioned tables in a folder or an S3 bucket."""

from wavelens_grids.store.store import Store

__all__ = ["Store"]
