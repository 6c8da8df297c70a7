"""Work on files, away from the machine."""
