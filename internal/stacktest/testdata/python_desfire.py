"""Personalises a blank DESFire with python-desfire, or reads such a card back.

Usage: python_desfire.py personalise|read READER
"""

import ctypes
import sys

from desfire import DESFire, DESFireKey
from desfire.devices.base import Device
from desfire.enums import DESFireCommunicationMode as Mode
from desfire.enums import DESFireKeySettings as Setting
from desfire.enums import DESFireKeyType as KeyType
from desfire.exceptions import DESFireCommunicationError
from desfire.schemas import FilePermissions, FileSettings, KeySettings

CARD_KEY = bytes(range(0x10, 0x20))
# The identifier, key type, default key and new key of each application. The library cannot authenticate with triple DES.
APPLICATIONS = [
    ([0xA1, 0, 1], KeyType.DF_KEY_AES, bytes(16), bytes(range(0x40, 0x50))),
    ([0xA2, 0, 1], KeyType.DF_KEY_2K3DES, bytes(8), bytes(range(0x50, 0x58))),
]
PLAIN_FILE, ENCIPHERED_FILE, BACKUP_FILE = 1, 2, 3
CREATE_BACKUP_FILE, COMMIT, ABORT = 0xCB, 0xC7, 0xA7
# With their CRC, these 28 bytes fill two AES blocks. The library assumes that block size under DES too.
DATA = list(b"data of the vendor's own app")


class Reader(Device):
    """Calls pcsc-lite as the library's PCSCDevice does, but without pyscard, which needs a compiler."""

    def __init__(self, name):
        self.pcsc = ctypes.CDLL("libpcsclite.so.1")
        context, protocol, self.card = ctypes.c_long(), ctypes.c_ulong(), ctypes.c_long()
        system_scope, shared, t1 = ctypes.c_ulong(2), ctypes.c_ulong(2), ctypes.c_ulong(2)
        self.call("SCardEstablishContext", system_scope, None, None, ctypes.byref(context))
        self.call("SCardConnect", context, name.encode(), shared, t1, ctypes.byref(self.card), ctypes.byref(protocol))

    def call(self, function, *args):
        result = getattr(self.pcsc, function)(*args)
        assert result == 0, f"{function} failed with {result & 0xFFFFFFFF:08X}"

    def transceive(self, command):
        response, size = ctypes.create_string_buffer(258), ctypes.c_ulong(258)
        self.call("SCardTransmit", self.card, self.pcsc.g_rgSCardT1Pci, bytes(command), ctypes.c_ulong(len(command)),
                  None, response, ctypes.byref(size))
        return list(response.raw[: size.value])


def key(kind, value):
    return DESFireKey(KeySettings(key_type=kind), value)


def file_settings(mode):
    return FileSettings(encryption=mode, permissions=FilePermissions(1, 1, 1, 0), file_size=len(DATA))


def send(card, *command):
    """Sends a command for which the library has no method, under its secure messaging."""
    card._transceive(list(command), Mode.PLAIN, Mode.CMAC)


def personalise(card):
    version = card.get_card_version()
    assert card.get_application_ids() == []
    card.authenticate(0, key(KeyType.DF_KEY_2K3DES, bytes(8)))
    assert card.get_real_uid() == list(version.uid)
    card.change_key(0, key(KeyType.DF_KEY_2K3DES, bytes(8)), key(KeyType.DF_KEY_AES, CARD_KEY), 7)
    for aid, kind, default_key, new_key in APPLICATIONS:
        card.select_application([0, 0, 0])
        card.authenticate(0, key(KeyType.DF_KEY_AES, CARD_KEY))
        card.create_application(aid, KeySettings(key_type=kind, settings=[Setting.KS_FACTORY_DEFAULT]), 2)
        card.select_application(aid)
        assert card.get_file_ids() == []
        card.authenticate(0, key(kind, default_key))
        sent_key = (2 * new_key)[:16]  # a DES key is sent as two equal halves
        card.change_key(1, key(kind, default_key), key(kind, sent_key), 1)
        card.change_key_settings([Setting.KS_ALLOW_CHANGE_MK])
        card.create_standard_file(PLAIN_FILE, file_settings(Mode.PLAIN))
        card.create_standard_file(ENCIPHERED_FILE, file_settings(Mode.ENCRYPTED))
        send(card, CREATE_BACKUP_FILE, BACKUP_FILE, Mode.PLAIN.value, 0x10, 0x11, len(DATA), 0, 0)
        assert card.get_file_settings(ENCIPHERED_FILE).file_size == len(DATA)

        card.authenticate(1, key(kind, new_key))
        card.write_file_data(PLAIN_FILE, 0, Mode.PLAIN, DATA)
        card.write_file_data(ENCIPHERED_FILE, 0, Mode.ENCRYPTED, DATA)
        card.write_file_data(BACKUP_FILE, 0, Mode.PLAIN, DATA)
        assert card.read_file_data(BACKUP_FILE, file_settings(Mode.CMAC)) == [0] * len(DATA)
        send(card, COMMIT)
        card.write_file_data(BACKUP_FILE, 0, Mode.PLAIN, list(b"aborted"))
        send(card, ABORT)
        send(card, COMMIT)


def read(card):
    card.select_application([0, 0, 0])
    card.authenticate(0, key(KeyType.DF_KEY_AES, CARD_KEY))
    assert card.get_key_version(0) == 7
    assert card.get_application_ids() == [aid for aid, *_ in APPLICATIONS]
    for aid, kind, _, new_key in APPLICATIONS:
        card.select_application(aid)
        try:
            card.get_file_ids()
            raise AssertionError("the key settings do not hide the files")
        except DESFireCommunicationError as error:
            assert error.status_code == 0xAE
        card.authenticate(1, key(kind, new_key))
        # In a session, even the response from a plain file carries the CMAC.
        for number, mode in (PLAIN_FILE, Mode.CMAC), (ENCIPHERED_FILE, Mode.ENCRYPTED), (BACKUP_FILE, Mode.CMAC):
            assert card.read_file_data(number, file_settings(mode)) == DATA
    print("read back")


if __name__ == "__main__":
    desfire = DESFire(Reader(sys.argv[2]))
    if sys.argv[1] == "personalise":
        personalise(desfire)
    read(desfire)
