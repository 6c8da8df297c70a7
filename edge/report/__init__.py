"""What Stillcut writes for people to read: a recording's report, and the journal's table."""
