"""Finite-n experiments: what is run, how it is run, and what is counted."""
