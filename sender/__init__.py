"""Scenarios, replay, and a simulated tower."""
