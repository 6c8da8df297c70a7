"""Whole part programs: several tools and speeds, machined part after part."""
