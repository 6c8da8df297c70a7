"""Thin drivers for machine controls. The safety rules are not here, but in the bridge."""
