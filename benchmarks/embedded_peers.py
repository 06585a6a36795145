"""The embedded point lens as other codes compute it, in our convention and on one core.

Each function takes an ascending array of positive w. It imports its peer when called, so it raises
ImportError if that peer is absent. Neither peer handles a macro-saddle: both need kappa + |gamma| < 1.
"""

import numpy as np


def glow(w, y, theta, gamma, kappa):
    """GLoW 0.1's contour method and FFT, at their default precision."""
    from glow import freq_domain_c, lenses, time_domain_c

    # GLoW keeps the source on the first axis, so the shear turns by -theta instead.
    field = {"kappa": kappa, "gamma1": gamma * np.cos(2 * theta), "gamma2": -gamma * np.sin(2 * theta)}
    lens = lenses.CombinedLens({"lenses": [lenses.Psi_PointLens(), lenses.Psi_Ext(field)]})
    # Left to estimate the late tail of this lens, GLoW often returns NaN. Give it a point mass's tail.
    lens.asymp_index, lens.asymp_amplitude = 1.0, 0.5 / np.sqrt((1 - kappa) ** 2 - gamma**2)
    time = time_domain_c.It_MultiContour_C(lens, y, p_prec={"parallel": False})
    return freq_domain_c.Fw_FFT_C(time, p_prec={"wmin": w[0], "wmax": w[-1], "parallel": False})(w)


def gwlens(w, y, theta, gamma, kappa):
    """gwlens's integral over the lens plane, at the settings that it uses for parameter estimation."""
    from gwlens import solver2d

    lens = solver2d.point_mass() + solver2d.external_shear(gamma1=gamma, kappa=kappa)
    source = y * np.cos(theta), y * np.sin(theta)
    settings = solver2d.PE_SETTINGS | {"n_workers": 1, "threads": 1, "time_origin": "first_image"}
    return solver2d.amplification_spectrum(w, source, lens, **settings)


PEERS = {"GLoW": glow, "gwlens": gwlens}
