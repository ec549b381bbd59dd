"""Cutting messages out of a serial line, which has noise and starts in the middle of one."""

import re

from eew.formats import code, qzss

_RECEIVER_START = re.compile(rb"\$|\xb5\x62")
_UNFINISHED_SENTENCE = re.compile(rb"\$[ -#%-~]{0,270}\Z")
_MAX_UBX_PAYLOAD = 2048
_SFRBX_START = b"\xb5\x62\x02\x13"
_TELEGRAM_END = re.compile(rb"[=\x03]")


class QzssFramer:
    """NMEA sentences and u-blox frames, mixed as a receiver sends them. Every kind is passed on."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The messages that these bytes complete."""
        buffer, at = self._buffer + data, 0
        messages: list[bytes] = []
        while start := _RECEIVER_START.search(buffer, at):
            at = start.start()
            end = _end_of_sentence(buffer, at) if start[0] == b"$" else _end_of_frame(buffer, at)
            if end is None:
                self._buffer = buffer[at:]
                return messages
            if end > at:
                messages.append(buffer[at:end])
            at = max(end, at + 1)
        self._buffer = b"\xb5" if buffer.endswith(b"\xb5", at) else b""
        return messages


def _end_of_sentence(buffer: bytes, at: int) -> int | None:
    """Where the message at `at` ends: `None` if more is needed, and `at` if it was noise."""
    if sentence := qzss.NMEA_SENTENCE.match(buffer, at):
        return sentence.end()
    return None if _UNFINISHED_SENTENCE.match(buffer, at) else at


def _end_of_frame(buffer: bytes, at: int) -> int | None:
    if len(buffer) < at + 6:
        return None
    length = int.from_bytes(buffer[at + 4 : at + 6], "little")
    end = at + 8 + length
    if length > _MAX_UBX_PAYLOAD:
        return at
    if len(buffer) < end:
        # A false or damaged length must not hold up a report that has arrived behind it.
        return at if buffer.find(_SFRBX_START, at + 2) > 0 or buffer.find(b"$QZQSM", at) > 0 else None
    low = high = 0
    for byte in buffer[at + 2 : end - 2]:
        low += byte
        high += low
    return end if buffer[end - 2 : end] == bytes((low & 0xFF, high & 0xFF)) else at


class CodeFramer:
    """Code telegrams, each from its header to `=` or ETX.

    One whose end was lost is passed on when the next begins, so that its fault gets logged.
    """

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The telegrams that these bytes complete."""
        buffer, at = self._buffer + data, 0
        messages: list[bytes] = []
        while header := code.HEADER.search(buffer, at):
            following = code.HEADER.search(buffer, header.end())
            limit = following.start() if following else len(buffer)
            mark = _TELEGRAM_END.search(buffer, header.end(), limit)
            if not (mark or following or limit - header.start() > code.MAX_BYTES):
                self._buffer = buffer[header.start() :]
                return messages
            at = mark.end() if mark else limit
            messages.append(buffer[header.start() : at])
        self._buffer = buffer[at:][-code.MAX_ENVELOPE_BYTES :]
        return messages
