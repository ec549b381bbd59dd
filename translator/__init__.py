"""Feeds in, event tracking, forecasts out, the journal, and after-quake products."""
