"""Building a library of star fields."""
