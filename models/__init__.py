"""The mathematics of milling and of chatter. No clock, socket or port. Private to Stillcut."""
