"""What every output implements. A runner gives each its own task, deadline, retries and fault."""

from display.demand import Demand
from display.rules import Rule
from eew.network import Name


class OutputError(Exception):
    """A device refused, or answered nonsense. The message is shown to operators, so it holds no secret."""


class Output:
    """One device. Only one of these methods runs at a time.

    Each may raise (`OutputError`, `OSError`) or be cancelled at any `await`, and must then leave the
    device ready for a fresh attempt. `apply` and `poll` return a few words on what they did, for the
    journal, or `None` where they did nothing.
    """

    deadline_s = 1.0
    poll_s = 1.0
    #: Whether a rise may cut short an `apply` in progress. Right for a state, wrong for a message.
    preemptible = True

    async def apply(self, demand: Demand) -> str | None:
        """Act on a demand that has changed, often in a way that means nothing to this device.

        After a failure it is called again with the newest demand, until it returns.
        """
        raise NotImplementedError

    async def poll(self, demand: Demand) -> str | None:
        """Prove that the device is there and as demanded, and restore it if it is not."""
        return None

    async def probe(self) -> str:
        """For `sakibure check`: try the device without switching anything, and say what was found."""
        raise NotImplementedError

    async def close(self) -> None:
        pass


class OutputConfig(Rule, frozen=True, kw_only=True, tag_field="type"):
    """The keys that every output has. A subclass adds its `tag` and its own."""

    name: Name | None = None
    optional: bool = False  #: Its failure is a notice, not a fault.

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def create(self) -> Output:
        """The device, not yet connected: no I/O here."""
        raise NotImplementedError
