"""One tap of a contactless bank card: its certificates, its signature (CDA), its expiry and its token."""

import hashlib
import os
import time

import des
from keys import Keys
from reader import CardRemovedError, Message, RefusalError, Transmit

# From `faresim card keys --scheme emv`.
AID = bytes.fromhex("F0464152451010")
CA_INDEX, CA_EXPONENT = b"\x01", b"\x03"
CA_MODULUS = bytes.fromhex(
    "A2FCDDB489996C10CA018695EEB7ABB4BA684370B6C3EB0FE7EBE17D5981FABBD33874D0F6F706209D393A94C5B03DBDFBCC"
    "5863B870DF120EE3A430CFEB4CB82FA443AC88980B7B4B9AB7EC1A5EFB3655290CB989B3D4EA71E90576FFDB3929B3781E5A"
    "915C2FB71C6544A1B61F67C62161084EA6C6D4287DC932D80E550FFC5E787F02B61C9868EBE542E0AC4CA86774615F2BA16A"
    "AB0626B729D22A7366FD952C3B5DAB7A59F20EF7EE8C1BAF0B4A76A742B3243C0F674C7E2ABA0810EFBD6EF62CA919C24EAC"
    "ADA24BDBFD52FF5E62687E8420AB639D0520D4FB6619EE75D8AB10790CA198F689888D898758B1F3A8B10FAD1771BD79"
)

Objects = dict[int, bytes]


def tap(transmit: Transmit, keys: Keys, request: Message) -> Message:
    today = time.strftime("%y%m%d", time.gmtime(request["time"]))
    try:
        card = authenticate(transmit, today)
        require(card[0x5F24].hex() >= today, "expired")
        token = token_of(card[0x5A], keys)
        require(request["kind"] == "check-out" or token not in request.get("deny_list", []), "denied")
    except CardRemovedError:
        return {"decision": "torn"}
    except RefusalError as refusal:
        return {"decision": "refused", "reason": str(refusal)}
    except LookupError:
        return {"decision": "refused", "reason": "data is missing"}
    return {"decision": "accepted", "token": token}


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise RefusalError(reason)


def token_of(number: bytes, keys: Keys) -> str:
    key = keys.bank_reader()
    left, right = des.round_keys(key[:8]), des.round_keys(key[8:])
    block = int.from_bytes(number, "big")
    for round_keys in left, right[::-1], left:  # encrypt, decrypt, encrypt
        block = des.encrypt(round_keys, block)
    return str(max(1, block >> 1))


def cut_tag(data: bytes) -> tuple[int, bytes]:
    size = 2 if data[0] & 0x1F == 0x1F else 1
    return int.from_bytes(data[:size], "big"), data[size:]


def split(data: bytes) -> list[tuple[int, bytes, bytes]]:
    """Return the tag, the value and the whole encoding of each BER-TLV object."""
    objects = []
    while data:
        tag, rest = cut_tag(data)
        rest = rest.removeprefix(b"\x81")
        value, rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
        objects.append((tag, value, data[: len(data) - len(rest)]))
        data = rest
    return objects


def parse(data: bytes) -> Objects:
    return {tag: value for tag, value, _ in split(data)}


def send(transmit: Transmit, header: bytes, data: bytes, template: int) -> bytes:
    response = transmit(header + (bytes([len(data)]) + data if data else b"") + b"\0")
    require(response[-2:] == b"\x90\x00", f"the card answered {response[-2:].hex()} to instruction {header[1]:02x}")
    return parse(response[:-2])[template]


def recover(signed: bytes, modulus: bytes, exponent: bytes, kind: int, beside: bytes) -> bytes:
    """Return the body of a signed block, whose hash also covers the data beside it."""
    require(len(signed) == len(modulus), "a signature has the wrong length")
    base, power, divisor = (int.from_bytes(part, "big") for part in (signed, exponent, modulus))
    block = pow(base, power, divisor).to_bytes(len(modulus), "big")
    body = block[1:-21]
    require(body[0] == kind and block == b"\x6a" + body + hashlib.sha1(body + beside).digest() + b"\xbc", "forged")
    return body


def card_modulus(card: Objects, static: bytes, today: str) -> bytes:
    """Follow the certificates from the CA to the card."""
    require(card[0x8F] == CA_INDEX, "unknown CA key")
    issuer = recover(card[0x90], CA_MODULUS, CA_EXPONENT, 0x02, card[0x9F32])
    own = recover(card[0x9F46], issuer[14:][: issuer[12]], card[0x9F32], 0x04, card[0x9F47] + static)
    number = card[0x5A].hex()
    require(number.startswith(issuer[1:5].hex().rstrip("f")), "another issuer's card")
    require(number == own[1:11].hex().rstrip("f"), "another card's certificate")
    for month, year in issuer[5:7], own[11:13]:
        require(f"{year:02x}{month:02x}" >= today[:4], "expired")
    return own[20:][: own[18]]


def authenticate(transmit: Transmit, today: str) -> Objects:
    """Make a transaction, and return the card's data if its signatures are good."""
    select = b"\x00\xa4\x04\x00"
    require(AID in send(transmit, select, b"2PAY.SYS.DDF01", 0x6F), "another network's card")
    send(transmit, select, AID, 0x6F)
    card = parse(send(transmit, b"\x80\xa8\x00\x00", b"\x83\x00", 0x77))
    static, locator = b"", card[0x94]
    for start in range(0, len(locator) - 3, 4):
        file, first, last, signed = locator[start : start + 4]
        for number in range(first, last + 1):
            record = send(transmit, bytes([0x00, 0xB2, number, file | 4]), b"", 0x70)
            card = parse(record) | card
            if number < first + signed:
                static += record

    unpredictable = os.urandom(4)
    known = {0x9A: bytes.fromhex(today), 0x9F37: unpredictable}
    data, wanted = b"", card[0x8C]
    while wanted:
        tag, wanted = cut_tag(wanted)
        data += known.get(tag, bytes(wanted[0]))
        wanted = wanted[1:]
    answer = send(transmit, b"\x80\xae\x90\x00", data, 0x77)

    modulus = card_modulus(card, static + card[0x82], today)
    body = recover(parse(answer)[0x9F4B], modulus, card[0x9F47], 0x05, unpredictable)
    fields = body[4 + body[3] :]  # the kind of cryptogram, the cryptogram, and the transaction's hash
    covered = data + b"".join(encoded for tag, _, encoded in split(answer) if tag != 0x9F4B)
    require(fields[0] == 0x80 and fields[9:29] == hashlib.sha1(covered).digest(), "signed for another transaction")
    return card
