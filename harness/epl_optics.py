"""Geometric optics of the elliptical power law in 40 digits, from its hypergeometric deflection."""

import mpmath


def _deflection(z, k, q, angle):
    """Tessore and Metcalf (2015), equation 13."""
    own = z * mpmath.expj(-angle)
    place = mpmath.mpc(q * own.real, own.imag)
    turn, b = place / abs(place), mpmath.sqrt(q)
    series = mpmath.hyp2f1(1, k / 2, 2 - k / 2, (q - 1) / (q + 1) * turn**2)
    return 2 * b / (1 + q) * (b / abs(place)) ** (k - 1) * turn * series * mpmath.expj(angle)


def images(starts, y, theta, k, axis_ratio, angle, gamma, kappa):
    """Rows of (z, τ, the wave's complex amplitude), by Newton's method from each start."""
    with mpmath.workdps(40):
        k, q, gamma, rest = mpmath.mpf(k), mpmath.mpf(axis_ratio), mpmath.mpf(gamma), 1 - mpmath.mpf(kappa)
        source, found = y * mpmath.expj(theta), []

        def slope(x1, x2):
            z = mpmath.mpc(x1, x2)
            value = rest * z - gamma * z.conjugate() - source - _deflection(z, k, q, angle)
            return value.real, value.imag

        def phi(z):
            own = (z.conjugate() * _deflection(z, k, q, angle)).real / (2 - k) if z else 0
            return (rest * abs(z) ** 2 - gamma * (z * z).real) / 2 - (z * source.conjugate()).real - own

        for start in starts:
            x = mpmath.findroot(slope, start, tol=1e-50)
            hessian = mpmath.jacobian(slope, list(x))
            determinant = mpmath.det(hessian)
            morse = -1j if determinant < 0 else 1 if hessian[0, 0] > 0 else -1
            found.append((mpmath.mpc(*x), phi(mpmath.mpc(*x)), morse / mpmath.sqrt(abs(determinant))))
        macro = mpmath.mpc(source.real / (rest - gamma), source.imag / (rest + gamma))
        origin = min(time for _, time, _ in found) if rest > gamma else phi(macro)
        return [(complex(z), time - origin, complex(size)) for z, time, size in found]


def amplification(w, starts, **point):
    with mpmath.workdps(40):
        return complex(sum(size * mpmath.expj(w * tau) for _, tau, size in images(starts, **point)))
