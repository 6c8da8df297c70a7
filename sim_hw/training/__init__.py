"""Simulated training sets, labelled by the physics, and the recipe that fits the models."""
