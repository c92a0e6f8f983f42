"""What a user hands in: a file of any kind, corrections to it, and a cohort's index."""
