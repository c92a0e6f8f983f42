"""Which values may be trusted. Causal: each is judged as it arrives, from the past alone."""
