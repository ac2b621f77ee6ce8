"""RKF's encoding, and the fields that this validator uses."""

from typing import NamedTuple

import des

BLOCK_BYTES = 16
ENABLED = 0x01
TEST_AID = 0x020
KEY_FIELD = 0x04  # MAC algorithm 0, and key generation 1


class Field(NamedTuple):
    bit: int
    width: int


class Element:
    """An element's payload. Fields that are not set keep their bits, so a rewrite copies them."""

    def __init__(self, fields: dict[Field, int] | None = None, bits: int = 0) -> None:
        self.bits = bits
        for field, value in (fields or {}).items():
            self[field] = value

    def __getitem__(self, field: Field) -> int:
        return self.bits >> field.bit & (1 << field.width) - 1

    def __setitem__(self, field: Field, value: int) -> None:
        """Store the value modulo the field's size, which wraps counters and gives two's complement."""
        self.bits ^= (self[field] ^ value % (1 << field.width)) << field.bit

    def signed(self, field: Field) -> int:
        sign = 1 << (field.width - 1)
        return (self[field] ^ sign) - sign


IDENTIFIER = Field(0, 8)
VERSION = Field(8, 6)
OWNER = Field(14, 12)


class Info:
    VERSION = Field(16, 6)
    LAST_DAY = Field(34, 14)
    STATUS = Field(48, 8)
    CURRENCY = Field(56, 16)
    KEY = Field(72, 8)


class Status:
    COUNTER = Field(44, 8)
    LOG_RECORD = Field(52, 4)
    TICKET_AREA = Field(56, 4)
    CURRENT_TICKET = Field(60, 4)
    SPARE_TICKET = Field(64, 4)
    OLDER_TICKET = Field(68, 4)
    TICKETS = (CURRENT_TICKET, SPARE_TICKET, OLDER_TICKET)
    KEY = Field(92, 8)

    @staticmethod
    def of_sector(sector: int) -> Field:
        return Field(12 + 2 * sector, 2)


class Purse:
    COUNTER = Field(0, 16)
    LAST_DAY = Field(16, 14)
    BALANCE = Field(30, 24)
    STATUS = Field(54, 8)
    KEY = Field(82, 8)


class Ticket:
    KIND = Field(26, 12)
    STATUS = Field(38, 8)
    PASSENGER_TYPE = Field(48, 8)
    PASSENGERS = Field(56, 6)
    MODEL = Field(90, 2)
    STATE = Field(92, 2)
    PRICE = Field(96, 20)
    ORIGIN = Field(122, 26)
    START = Field(148, 24)
    FURTHEST_PLACE = Field(172, 26)
    FURTHEST_MINUTES = Field(198, 10)
    DESTINATION = Field(208, 26)
    DESTINATION_MINUTES = Field(234, 10)
    KEY = Field(326, 8)
    OPEN = 1
    CLOSED = 2


class Log:
    TIME = Field(14, 24)
    DEVICE_AID = Field(38, 12)
    DEVICE = Field(50, 16)
    TRANSACTION = Field(66, 24)
    EVENT = Field(90, 6)
    DATA = Field(96, 24)
    TOP_UP = 0x08
    CHECK_IN = 0x1B
    CHECK_OUT = 0x1C


class FareArea:
    LENGTH = Field(34, 7)


class Holder:
    STATUS = Field(26, 8)
    PASSENGER_TYPE = Field(36, 8)
    KEY = Field(123, 8)


def date(unix_s: int) -> int:
    return unix_s // 86_400 - 9_862


def time(unix_s: int) -> int:
    return unix_s // 60 - 15_778_080


def place(stop: int) -> int:
    operator, number = divmod(stop, 16_383)
    return TEST_AID + operator | (number + 1) << 12


def crc(data: bytes) -> int:
    value = 0xC7
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value << 1 ^ (0x11D if value & 0x80 else 0)
    return value


def encode(element: Element, blocks: int) -> bytes:
    """Return an element's blocks, each ending in its CRC."""
    payload = element.bits.to_bytes(15 * blocks, "little")
    pieces = (payload[start : start + 15] for start in range(0, len(payload), 15))
    return b"".join(piece + bytes([crc(piece)]) for piece in pieces)


def decode(stored: bytes) -> Element:
    """Return the payload of stored blocks, unchecked."""
    payload = b"".join(stored[start : start + 15] for start in range(0, len(stored), BLOCK_BYTES))
    return Element(bits=int.from_bytes(payload, "little"))


class Seal:
    """Seals and checks one object of one card."""

    def __init__(self, master_key: bytes, uid: bytes, sector: int, static: bytes = b"") -> None:
        self.card_key = des.mac(master_key, uid + bytes([sector]))
        self.prefix = uid + static

    def apply(self, element: Element, blocks: int) -> bytes:
        body = encode(element, blocks)[:-2]
        code = des.mac(self.card_key, self.prefix + body)
        return body + bytes([code[1], code[0]])

    def check(self, stored: bytes, key: Field) -> Element | None:
        """Return the element, or None if its Key field, a CRC or the MAC is wrong."""
        element = decode(stored[:-2] + bytes(2))
        # Sealing it again checks the CRCs and the MAC at once.
        if self.apply(element, len(stored) // BLOCK_BYTES) != stored:
            return None
        return element if element[key] == KEY_FIELD else None
