"""Grid specs, the table format and store, and the evaluation kernel.

Nothing is imported here: the HTTP client uses the light modules and must not load numba or zarr.
"""
