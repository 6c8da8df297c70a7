"""Choosing a spindle speed that cures chatter."""
