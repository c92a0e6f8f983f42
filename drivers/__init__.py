"""The way in: devices, files and the simulator, each turned into the same stream of events."""
