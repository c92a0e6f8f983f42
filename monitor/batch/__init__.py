"""Finished tests at full speed: one run, its tables, and many runs on all cores."""
