"""One module for each kind of output. To add one, write its module and name its config here."""

from display.outputs.phn import PhnConfig

AnyOutputConfig = PhnConfig
