"""One module for each kind of feed. To add one, write its module and name its config here."""

from translator.feeds.dmdata import DmdataConfig
from translator.feeds.p2pquake import P2pquakeConfig
from translator.feeds.qzss import QzssConfig
from translator.feeds.serial import SerialConfig
from translator.feeds.udp import UdpConfig
from translator.feeds.wolfx import WolfxConfig

AnyFeedConfig = UdpConfig | DmdataConfig | WolfxConfig | P2pquakeConfig | QzssConfig | SerialConfig
