"""The parts of a bed's page other than its plots. Each has a `refresh` that reads the bed's state."""
