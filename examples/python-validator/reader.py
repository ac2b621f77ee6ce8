"""The connection to faresim, and a MIFARE Classic's blocks through it or through PC/SC."""

import json
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from keys import Keys
from layout import BLOCK_BYTES

Message = dict[str, Any]
Transmit = Callable[[bytes], bytes]

# For each sector, the object that names its keys.
SECTOR_OWNERS = ["TCCI", "TCDI", "TCAS", "TCPU", *["fare area"] * 4, "TCEL", *["TCST"] * 3, *["applications"] * 4]


class CardRemovedError(Exception):
    """The card left the reader. The last command may or may not have taken effect."""


class RefusalError(Exception):
    """The card cannot make the transaction."""


class Connection:
    """The socket of `faresim card test`: one JSON object on each line."""

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        self.socket = socket.create_connection((host.strip("[]"), int(port)))
        self.lines = self.socket.makefile("rb")

    def send(self, message: Message) -> None:
        self.socket.sendall(json.dumps(message).encode() + b"\n")

    def receive(self) -> Message:
        line = self.lines.readline()
        return json.loads(line) if line else {"type": "end"}

    def transmit(self, command: bytes) -> bytes:
        self.send({"type": "command", "data": command.hex()})
        answer = self.receive()
        if answer["type"] != "response":
            raise CardRemovedError
        return bytes.fromhex(answer["data"])


@contextmanager
def pcsc_card(reader: str) -> Iterator[Transmit]:
    """Connect to the card on a PC/SC reader, for one tap."""
    # Imported here, so that the socket needs only the standard library.
    from smartcard import scard  # type: ignore[import-not-found, import-untyped, unused-ignore]

    def transmit(command: bytes) -> bytes:
        result, response = scard.SCardTransmit(card, protocol, list(command))
        if result != scard.SCARD_S_SUCCESS or len(response) < 2:
            raise CardRemovedError
        return bytes(response)

    result, context = scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)
    if result != scard.SCARD_S_SUCCESS:
        raise OSError(f"PC/SC: {scard.SCardGetErrorMessage(result)}")
    try:
        protocols = scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1
        result, card, protocol = scard.SCardConnect(context, reader, scard.SCARD_SHARE_SHARED, protocols)
        if result != scard.SCARD_S_SUCCESS:
            raise OSError(f"{reader}: {scard.SCardGetErrorMessage(result)}")
        try:
            yield transmit
        finally:
            scard.SCardDisconnect(card, scard.SCARD_LEAVE_CARD)
    finally:
        scard.SCardReleaseContext(context)


def data_block(sector: int, index: int) -> int:
    """Return the number of a data block, counting from a sector's start and skipping trailers."""
    return 4 * (sector + index // 3) + index % 3


class Blocks:
    """Reads with key A and writes with key B, opening sectors as needed."""

    def __init__(self, transmit: Transmit, keys: Keys) -> None:
        self.transmit = transmit
        self.keys = keys
        self.opened: tuple[int, str] | None = None

    def read(self, sector: int, first: int, count: int = 1) -> bytes:
        data = b""
        for index in range(first, first + count):
            block = data_block(sector, index)
            self._open(block, "A")
            data += self._send(bytes([0xFF, 0xB0, 0, block, BLOCK_BYTES]))
        return data

    def write(self, sector: int, first: int, data: bytes) -> None:
        for index, start in enumerate(range(0, len(data), BLOCK_BYTES), first):
            block = data_block(sector, index)
            self._open(block, "B")
            self._send(bytes([0xFF, 0xD6, 0, block, BLOCK_BYTES]) + data[start : start + BLOCK_BYTES])

    def _open(self, block: int, key_type: str) -> None:
        sector = block // 4
        if self.opened == (sector, key_type):
            return
        self._send(bytes([0xFF, 0x82, 0, 0, 6]) + self.keys.sector(SECTOR_OWNERS[sector], key_type))
        self._send(bytes([0xFF, 0x86, 0, 0, 5, 1, 0, block, 0x60 if key_type == "A" else 0x61, 0]))
        self.opened = (sector, key_type)

    def _send(self, command: bytes) -> bytes:
        response = self.transmit(command)
        if response[-2:] != b"\x90\x00":
            raise RefusalError(f"the card answered {response[-2:].hex()} to instruction {command[1]:02x}")
        return response[:-2]
