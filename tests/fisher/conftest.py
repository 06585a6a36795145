import numpy as np
import pytest

import wavelens
from harness.reference import point_lens_echo


class WrongSign:
    """A table whose `amplification` is what `transfer` gives."""

    def __init__(self, table):
        self.table = table

    def __getattr__(self, name):
        return getattr(self.table, name)

    def amplification(self, w, **lens):
        return np.conj(self.table.amplification(w, **lens))


@pytest.fixture(scope="session")
def table():
    return wavelens.get_table("point")


@pytest.fixture(scope="session")
def wrong_sign(table):
    return WrongSign(table)


@pytest.fixture(scope="session")
def delay():
    """Seconds to the echo for MLz = 1000 and y = 1."""
    return 1000 * wavelens.W_PER_MASS_HZ / (2 * np.pi) * point_lens_echo(1.0)[0]
