"""From solver values to a table's series. docs/builder.md describes the scheme."""
