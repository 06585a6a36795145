"""The bent surface's constants for a wanted error."""

from wavelens_grids.kernel.surface.points import Settings

# Another surface, with smaller cells and boxes. By Cauchy's theorem it gives the same integral.
FINE = Settings(
    1e-11, lift=0.8, softening=0.6, closeness=0.45, near=2.8, side=1.8, rows=4.0, depth=25.0, reach=2.8
)
# The error of the whole over that allowed in one cell, with a margin.
CELLS_PER_ERROR = 40


def settings_for(tolerance: float) -> Settings:
    if tolerance >= 1e-5:
        return Settings(min(tolerance / CELLS_PER_ERROR, 1e-5))
    # A finer surface has more cells.
    return Settings().finer(tolerance / CELLS_PER_ERROR / 2.5)


def settings_for_sum(tolerance: float, parts: int, centres: int) -> Settings:
    """The errors at many centres add. Each mass of a tree is a centre, and the tree is one part."""
    settings = settings_for(tolerance)
    # Of the masses in a tree, most are far from the images, and count for less.
    crowd = max(parts / 2 + (centres - parts) / 4, 1)
    return settings._replace(tolerance=settings.tolerance / crowd**0.5)
