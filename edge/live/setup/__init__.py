"""Setting a machine up: a first configuration, and a check of the whole chain."""
