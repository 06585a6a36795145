"""Random fields of stars."""
