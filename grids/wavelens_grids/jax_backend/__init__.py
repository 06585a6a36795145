"""Tables as JAX functions. Only `wavelens.jax` imports this, because JAX is optional."""
