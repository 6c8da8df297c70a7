"""`stillcut bench`: the shipped models beside the textbook, on machines that training never saw."""
