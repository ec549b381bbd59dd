"""Forecasts in, alarm decisions, the web screen, and outputs."""
