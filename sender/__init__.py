"""Scenarios, replay, and a simulated tower."""

from sender.loading import builtin_scenarios, load
from sender.player import play
from sender.scenario import Scenario, Step
from sender.script import made_up
from sender.udp import UdpSender

__all__ = ["Scenario", "Step", "UdpSender", "builtin_scenarios", "load", "made_up", "play"]
