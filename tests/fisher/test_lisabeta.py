"""lisabeta's sign, from its own waveform and its own inverse Fourier transform."""

import numpy as np
import pytest

import wavelens

# The warnings are about lisabeta's own code.
pytestmark = [pytest.mark.fisher, pytest.mark.filterwarnings("ignore")]

BINARY = {"m1": 2e6, "m2": 1e6, "chi1": 0.2, "chi2": 0.1, "dist": 3e4, "inc": 0.5, "phi": 0.3}
BINARY |= {"lambda": 1.0, "beta": 0.4, "psi": 0.7}
F = np.arange(2**14 + 1) / 2**19
# A hundred thousand times the mass of the fixture `delay`.
MASS = 1e8


def peaks(factor=1.0, later=0.0):
    """The times of the loudest merger, and of the loudest that is over 2000 s from it."""
    from lisabeta.lisa import lisa
    from lisabeta.tools import pytools

    signal = lisa.GenerateLISATDIFreqseries_SMBH(BINARY | {"Deltat": later}, F, minf=2e-4, TDIrescaled=False)
    strain = signal[2, 2]["chan1"] * factor
    t, series = pytools.ifft_real(np.column_stack([F, strain.real, strain.imag]), pad=0).T
    main = t[np.abs(series).argmax()]
    return main, t[np.where(np.abs(t - main) > 2000, np.abs(series), 0).argmax()]


def test_its_time_runs_forwards():
    assert peaks(later=5000.0)[0] - peaks()[0] == pytest.approx(5000, abs=100)


def test_f_puts_the_echo_late_and_transfer_early(table, delay):
    right = table.amplification(wavelens.W_PER_MASS_HZ * MASS * F, y=1.0)
    for factor, sign in ((right, 1), (table.transfer(F, MASS, y=1.0), -1)):
        main, echo = peaks(factor)
        assert echo - main == pytest.approx(sign * 1e5 * delay, abs=100)
