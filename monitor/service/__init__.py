"""A running bed: an input, the pipeline, and everything that its results go to."""
