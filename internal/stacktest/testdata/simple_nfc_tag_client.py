"""Personalises a served MIFARE Classic with simple-nfc-tag, or reads it back. Arguments: task, reader."""

import sys

import simple_nfc_tag as nfc

KEY_A, KEY_B = bytes.fromhex("1A2B3C4D5E6F"), bytes.fromhex("6F5E4D3C2B1A")
DATA = b"a vendor's block"
# Block 5 is a value block, which key A may only decrement. Only key B may change the keys.
ACCESS = ((0, 0, 0), (1, 1, 0), (0, 0, 0), (0, 1, 1))

task, name = sys.argv[1:]
with nfc.connect(name) as reader:
    tag = reader.wait_for_tag(timeout=30)
    if task == "personalise":
        tag.write_block(4, DATA)
        reader.transmit(bytes.fromhex("FFD70005 05 00 00000064"))  # store 100
        tag.set_sector_keys(1, KEY_A, KEY_B, access=ACCESS, i_understand_this_can_brick_the_sector=True)
        reader.transmit(bytes.fromhex("FFD70005 05 02 0000001E"))  # take 30

    tag.keys = nfc.DefaultKeyProvider()
    try:
        tag.read_block(4)
        sys.exit("a well-known key still opens the sector")
    except nfc.AuthenticationError:
        pass
    for key, key_type in (KEY_A, nfc.KeyType.A), (KEY_B, nfc.KeyType.B):
        tag.keys = nfc.StaticKeyProvider(key, key_type)
        assert tag.read_block(4) == DATA
        assert int.from_bytes(tag.read_block(5)[:4], "little") == 70
        assert tag.read_sector_trailer(1).access == ACCESS
print("read back")
