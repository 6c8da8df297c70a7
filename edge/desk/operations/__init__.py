"""Telling the programmer what each operation did, and what to change."""
