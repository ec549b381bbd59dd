"""The messages in the files that a command was given. A bad one is named, and the rest are still read."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from eew import formats
from eew.errors import InputError
from eew.report import Report
from eew.text import read_bytes
from sakibure.terminal import print_error


class MessageFiles:
    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self.failed = False

    def __iter__(self) -> Iterator[tuple[Path, Report]]:
        for path in self._paths:
            try:
                yield from (
                    (path, report) for report in self._reports(path, read_bytes(path, formats.MAX_FILE_BYTES))
                )
            except InputError as error:
                self._complain(path, error)

    def _reports(self, path: Path, data: bytes) -> Iterator[Report]:
        messages = formats.split_messages(data)
        others = []
        for number, message in enumerate(messages, 1):
            try:
                yield formats.decode(message, datetime.now(UTC))
            except formats.NotEew as error:
                others.append(error)  # a capture holds heartbeats and other news between its bulletins
            except InputError as error:
                self._complain(f"{path}: message {number}" if len(messages) > 1 else path, error)
        if len(others) == len(messages):
            raise others[0] if others else InputError("holds no message")

    def _complain(self, where: object, error: InputError) -> None:
        self.failed = True
        print_error(f"{where}: {' '.join(str(error).splitlines())}")
