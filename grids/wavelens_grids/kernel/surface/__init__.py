"""F for any analytic lens, on one bent surface that serves a whole band of w. See docs/surface.md."""
