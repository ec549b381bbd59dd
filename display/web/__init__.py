"""The screen: a page for people, and health, metrics and state for programs."""

from display.web.server import Web

__all__ = ["Web"]
