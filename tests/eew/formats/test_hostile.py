"""Whatever comes in, only `DecodeError` comes out, and nothing grows without limit."""

import contextlib
import gzip
import io
import json
import math
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eew.errors import DecodeError
from eew.formats import Assembler, CodeFramer, QzssFramer, decode, dmdata, encode_xml, split_messages
from tests.eew.formats.samples import TELEGRAM, files, frame, jst, parts, qzqsm, ubx

DOCUMENT = encode_xml(decode(TELEGRAM))
ODD = [
    "",
    "NaN",
    "inf",
    "-1",
    "1e999",
    "9" * 400,
    "//",
    "９",
    "²",
    "\\ud800",
    "\0",
    "null",
    "[]",
    "{}",
    "9999",
]
ODD += ["0001-01-01T00:00:00+09:00", "9999-12-31T23:59:59-23:00", "EBI", "NCP", "over", "true"]
REAL = {
    "code": "code/**/*",
    "xml": "xml/real/*/*",
    "dmdata": "dmdata/eew_information/real/*",
    "history": "dmdata/history_api/*",
    "frames": "dmdata/ws_frames/*",
    "wolfx": "wolfx/*",
    "p2pquake": "p2pquake/*",
    "qzss": "qzss/*",
}


def zipped(data, method=zipfile.ZIP_DEFLATED):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", method) as file:
        file.writestr(zipfile.ZipInfo("body"), data, method)
    return archive.getvalue()


def mutated(data, random):
    """A few bytes changed, a stretch dropped or doubled, or a value swapped for an odd one."""
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(data) + 1)
        end = start + random.randint(0, 12)
        words = [word.span() for word in re.finditer(rb"[\w.:+/-]+", data)]
        new = random.choice([b"", data[start:end] * 2, random.randbytes(end - start), b"%d" % (start % 10)])
        if words and random.random() < 0.6:
            (start, end), new = random.choice(words), random.choice(ODD).encode()
        data = data[:start] + new + data[end:]
    return data


def survive(data):
    CodeFramer().feed(data)
    QzssFramer().feed(data)
    messages = [data]
    with contextlib.suppress(DecodeError):
        messages += split_messages(data)
    for message in set(messages):
        try:
            report = Assembler().add(message, 0, jst("2025-03-01"))
        except DecodeError as error:
            assert 0 < len(str(error)) < 400
            assert "\n" not in str(error)
            continue
        if report:
            numbers = (report.lat, report.lon, report.depth_km, report.magnitude)
            assert all(number is None or math.isfinite(number) for number in numbers)
            assert report.issued.utcoffset() is not None


@pytest.mark.parametrize("kind", REAL)
def test_mutations_of_real_messages(shared, kind):
    samples = [path.read_bytes() for path in files(shared, REAL[kind])]
    samples = [message for data in samples for message in split_messages(data)]

    @given(st.sampled_from(samples), st.randoms(use_true_random=True))
    @settings(max_examples=120)
    def check(data, random):
        survive(mutated(data, random))

    check()


OWN = [
    TELEGRAM,
    DOCUMENT,
    b"".join(parts(17, 22)),
    qzqsm(),
    ubx(qzqsm()),
    zipped(TELEGRAM),
    gzip.compress(TELEGRAM),
]


@given(st.sampled_from(OWN), st.randoms(use_true_random=True))
@settings(max_examples=200)
def test_mutations_of_own_messages(data, random):
    survive(damaged := mutated(data, random))
    survive(frame(damaged, random.choice(["zip", "gzip", None])))


@given(st.sampled_from([b"", b"<", b"{", b"[", b"$QZQSM,", b"\xb5\x62", TELEGRAM[:26]]), st.binary())
def test_any_bytes(start, rest):
    survive(start + rest)


@given(st.lists(st.tuples(st.integers(14, 205), st.just(8), st.integers(0, 255)), max_size=1))
def test_any_qzss_bits_under_a_good_checksum(fields):
    survive(qzqsm(*fields))


def test_entities_are_refused(tmp_path):
    (secret := tmp_path / "secret").write_text("secret")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    for entities in (f'<!ENTITY e9 SYSTEM "{secret.as_uri()}">', f'<!ENTITY e0 "ha">{laughs}'):
        text = f"<!DOCTYPE Report [{entities}]><Report>&e9;</Report>"
        with pytest.raises(DecodeError, match="DOCTYPE"):
            decode(text.encode())
        with pytest.raises(DecodeError, match="well-formed"):
            decode(text.encode("utf-16-le"))


def test_bombs_are_refused():
    zeros = bytes(9 * 1024 * 1024)
    packed = gzip.compress(zeros)
    for bomb in (packed, frame(packed, "gzip"), frame(zipped(zeros), "zip")):
        with pytest.raises(DecodeError, match="limit"):
            decode(bomb)
    with pytest.raises(DecodeError, match="limit"):
        dmdata.unwrap(frame(packed, "gzip"))
    with pytest.raises(DecodeError, match="limit"):
        split_messages(packed * 8)
    with pytest.raises(DecodeError, match="deflated"):
        decode(frame(zipped(b"0", zipfile.ZIP_BZIP2), "zip"))
    with pytest.raises(DecodeError, match="inside"):
        decode(gzip.compress(gzip.compress(TELEGRAM)))


@pytest.mark.parametrize(
    "deep",
    [b'{"a":' * 100_000, b'{"a":' + b"[" * 100_000 + b"]" * 100_000 + b"}", b"<a>" * 100_000],
    ids=range(3),
)
def test_deep_nesting_is_refused(deep):
    for message in (deep, *split_messages(deep), *split_messages(b"[" + deep + b"]")):
        with pytest.raises(DecodeError):
            decode(message)


@pytest.mark.parametrize(
    "large", [TELEGRAM + bytes(300_000), json.dumps({"a": "a" * 9_000_000}).encode()], ids=range(2)
)
def test_oversized_messages_are_refused(large):
    with pytest.raises(DecodeError, match="limit"):
        decode(large)
