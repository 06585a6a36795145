"""What a field of finitely many stars leaves out.

A far star of mass m, where the galaxy's ∇φ has the size g, sends an echo of amplitude m/g². Echoes have
unrelated phases, so their squares add. Over the stars that were not drawn, with a₁ and a₂ = 1 − κ ∓ γ,

    Σ m²/g⁴ = κ*²·(⟨m²⟩/⟨m⟩²)·(a₁² + a₂²)/(|a₁a₂|³·count).
"""


def lost_power(kappa: float, gamma: float, kappa_stars: float, moments: tuple[float, float]) -> float:
    """That sum times the count, over the macro-image's magnification if that is above 1."""
    first, second = 1 - kappa - gamma, 1 - kappa + gamma
    magnification, (mean, square) = 1 / abs(first * second), moments
    power = kappa_stars**2 * square / mean**2 * (first**2 + second**2) * magnification**3
    return float(power / max(magnification, 1))
