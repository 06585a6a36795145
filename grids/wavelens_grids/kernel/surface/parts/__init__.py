"""The potential of any sum of parts in a sheet, for the bent surface. See docs/surface.md."""
