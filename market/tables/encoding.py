"""Any text file, as UTF-8."""

import codecs
import re

from market.tables.source import Source

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SAMPLE_BYTES = 65_536
CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b]")
UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])[\xc3-\xc5][\x80-\xbf](?![\x80-\xc2\xc6-\xff])")
OTHER_ALPHABET = re.compile(rb"[\xa1-\xff]{4}|[\x81\x83\x8d\x8f\x90\x9d]")  # whole words, or bytes rare in 1252
NOT_TEXT = "this is not a table: it holds binary data. Use CSV, gzipped CSV or an Excel workbook"


def to_utf8(source: Source) -> bytes:
    encoding = _marked_encoding(source.data)
    try:
        data = source.data.decode(encoding).encode() if encoding else source.data
    except UnicodeDecodeError:
        raise source.refusal(f"the file starts as {encoding.upper()} text, but is damaged or cut short") from None
    if data.startswith(b"%PDF") or CONTROL.search(data, 0, SAMPLE_BYTES) or b"\0" in data:
        raise source.refusal(NOT_TEXT)
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            data = _decode_legacy(source, first_fault=error.start).encode()
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # DOS programs end a file with Ctrl-Z


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16: the digits, separators and Latin letters of a table put a zero in every second byte.
    sample = data[:1000]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _decode_legacy(source: Source, *, first_fault: int) -> str:
    """Windows-1252, which is what Excel saves in New Zealand. A few names cannot tell other code pages apart."""
    data = source.data
    row = data.count(b"\n", 0, first_fault) + 1
    if not data[:first_fault].isascii() or UTF8_LETTER.search(data):
        raise source.refusal("the text is partly UTF-8, and here is not: save it as CSV UTF-8", row=row)
    if OTHER_ALPHABET.search(data):
        raise source.refusal("the text's encoding is not UTF-8, UTF-16 or Windows-1252: save it as CSV UTF-8", row=row)
    return data.decode("cp1252")
