"""Stand-ins for machine controls that cannot be run here for real."""
