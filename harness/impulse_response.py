"""The response of a lens to a short pulse, which shows every echo that it has."""

import numpy as np

import wavelens

BANDS = ((20, 1024), (20, 1024), (10, 100), (100, 2048))


def loudest_outside(table, point, MLz, band=(20, 1024), floor=5e-3):
    """The impulse response outside `first_echo` to `last_echo`, over the floor, or None if it is too long.

    The window spreads a wave by 4 cycles of the band's width each way, and twice that is allowed for.
    """
    first, last = table.first_echo(MLz, floor, **point), table.last_echo(*band, MLz, floor, **point)
    margin = 8 / (band[1] - band[0])
    period = 3 * (first + last) + 20 * wavelens.W_PER_MASS_HZ * MLz + 50 * margin
    if (count := int(period * (band[1] - band[0]))) > 200_000:
        return None
    f, step = np.linspace(*band, count, retstep=True)
    window, size = np.kaiser(count, 12), 4 << count.bit_length()
    response = (
        np.abs(np.fft.ifft(table.transfer(f, MLz, **point) * window, size, norm="forward")) / window.sum()
    )
    times = np.fft.fftfreq(size, step)
    outside = (times > last + margin) | (times < -first - margin)
    return response[outside].max() / max(floor, 1e-4 * response.max())


def beside_a_caustic(table, seed):
    """A point of a lens in a galaxy, a third of them saddles; and a mass and a band."""
    rng = np.random.default_rng(seed)
    own = {name: rng.uniform(*table.domain[name]) for name in table.parameters[2:]}
    own["gamma"], own["kappa"] = rng.uniform(*((0.55, 1) if rng.random() < 1 / 3 else (0, 0.45)), 2)
    if "separation" in own:
        own["separation"] = 10 ** rng.uniform(-1, 0.5)
    places = np.vstack([[0.0, 0.0], *table.find_curves(**own).caustics])
    source = complex(*rng.choice(places)) + 10 ** rng.uniform(-2.5, 0.3) * np.exp(6.3j * rng.random())
    point = {"y": min(abs(source), 5.0), "theta": np.angle(source), **own}
    return point, 10 ** rng.uniform(1, 4), BANDS[rng.integers(len(BANDS))]
