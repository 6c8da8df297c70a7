"""The core that decides what is written to a machine's control. It does no I/O."""
