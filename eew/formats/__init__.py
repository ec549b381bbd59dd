"""The formats that an EEW arrives in, one module each. Bad input raises `DecodeError` and nothing else."""

from eew.formats.assembler import Assembler
from eew.formats.detect import decode
from eew.formats.files import MAX_FILE_BYTES, split_messages
from eew.formats.streams import CodeFramer, QzssFramer
from eew.formats.values import MAX_MESSAGE_BYTES, NotEew
from eew.formats.write_code import encode_code
from eew.formats.write_xml import encode_xml

__all__ = [
    "MAX_FILE_BYTES",
    "MAX_MESSAGE_BYTES",
    "Assembler",
    "CodeFramer",
    "NotEew",
    "QzssFramer",
    "decode",
    "encode_code",
    "encode_xml",
    "split_messages",
]
