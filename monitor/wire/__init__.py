"""ZeroMQ: the messages, the sockets of a service, and a client that misses nothing."""
