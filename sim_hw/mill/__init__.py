"""The simulated mill: its physics, its toolpath, its spindle and its sensor."""
