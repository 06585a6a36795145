"""From solver values to a table's series. docs/internals.md describes the scheme."""
