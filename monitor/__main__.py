"""`python -m monitor`, which is how a window or a ward starts a service."""

from monitor.cli.app import main

if __name__ == "__main__":
    main()
