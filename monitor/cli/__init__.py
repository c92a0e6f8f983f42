"""The `presyncope` command."""
