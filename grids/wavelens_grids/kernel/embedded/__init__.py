"""F for a point lens in convergence and shear, from one integral. docs/embedded.md gives the mathematics.

With u = e^v, p = y₁² and q = y₂², the phase is Ψ(v) = (v − p·u/(a₁(a₁ − u)) − q·u/(a₂(a₂ − u)))/2.
"""
