"""One module for each kind of feed. To add one, write its module and name its config here."""

from translator.feeds.udp import UdpConfig

AnyFeedConfig = UdpConfig
