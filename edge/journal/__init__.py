"""The record of what happened on a machine, with the signal behind each alarm."""
