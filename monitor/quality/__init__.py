"""Causal checks that keep artefacts out of the entropy and the trends."""
