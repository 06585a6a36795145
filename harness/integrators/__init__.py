"""Slow brute-force integrals for F(w). They never import wavelens, nor it them."""
