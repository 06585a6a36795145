"""The images of the binary lens in 50 digits, from the roots of its lens equation's polynomial."""

import mpmath
import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul, polysub


def _roots(source, masses, places, gamma, rest):
    """With z̄ = top/bottom from the equation's conjugate, the equation itself has degree 9."""
    (m, n), (p, q) = masses, places
    both = polymul(np.array([-p, 1]), np.array([-q, 1]))
    top = polyadd(polymul(np.array([source.conjugate(), gamma]), both), np.array([-m * q - n * p, m + n]))
    bottom = both * rest
    one, two = (polysub(top, bottom * place.conjugate()) for place in places)
    sheet = polysub(polymul(np.array([-source, rest]), bottom), top * gamma)
    pull = polymul(polymul(bottom, bottom), polyadd(two * m, one * n))
    whole = polysub(polymul(sheet, polymul(one, two)), pull)
    return mpmath.polyroots(list(whole[::-1]), maxsteps=2000, extraprec=400)


def images(y, theta, ratio, separation, angle, gamma, kappa):
    """Rows of (z, τ, the wave's complex amplitude), in order of arrival. Neither ratio nor 1 − κ may be 0."""
    with mpmath.workdps(50):
        ratio, gamma, rest = mpmath.mpf(ratio), mpmath.mpf(gamma), 1 - mpmath.mpf(kappa)
        source, masses = y * mpmath.expj(theta), (1 / (1 + ratio), ratio / (1 + ratio))
        places = -masses[1] * separation * mpmath.expj(angle), masses[0] * separation * mpmath.expj(angle)
        pairs, found = list(zip(masses, places, strict=True)), []

        def phi(z, soft=0):
            sheet = (rest * abs(z) ** 2 - gamma * (z * z).real) / 2 - (z * source.conjugate()).real
            return sheet - sum(m / 2 * mpmath.log(abs(z - at) ** 2 + soft * m) for m, at in pairs)

        # Some roots are no image, and with no shear two of those lie on the masses.
        for z in (z for z in _roots(source, masses, places, gamma, rest) if z not in places):
            if (
                abs(rest * z - source - (gamma * z + sum(m / (z - at) for m, at in pairs)).conjugate())
                < 1e-25
            ):
                determinant = rest**2 - abs(gamma - sum(m / (z - at) ** 2 for m, at in pairs)) ** 2
                morse = -1j if determinant < 0 else 1 if rest > 0 else -1
                found.append((z, phi(z), morse / mpmath.sqrt(abs(determinant))))
        macro = mpmath.mpc(source.real / (rest - gamma), source.imag / (rest + gamma))
        origin = min(time for _, time, _ in found) if rest > gamma else phi(macro, 1)
        return sorted(
            ((complex(z), time - origin, complex(size)) for z, time, size in found), key=lambda i: i[1]
        )


def amplification(w, **point):
    with mpmath.workdps(50):
        return complex(sum(size * mpmath.expj(w * tau) for _, tau, size in images(**point)))
