"""The Stillcut application."""
