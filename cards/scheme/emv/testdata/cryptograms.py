"""Prints pyemv's cryptogram for each line of input: the issuer's key, the card number, and the tap's data."""

import sys

from pyemv.cvn import MasterCardCVN16

for line in sys.stdin:
    key, number, request, aip, atc, issuer_data = map(bytes.fromhex, line.split())
    card = MasterCardCVN16(key, key, key, number.hex(), "00")
    cryptogram = card.generate_ac(
        tag_9f02=request[0:6],
        tag_9f03=request[6:12],
        tag_9f1a=request[12:14],
        tag_95=request[14:19],
        tag_5f2a=request[19:21],
        tag_9a=request[21:24],
        tag_9c=request[24:25],
        tag_9f37=request[25:29],
        tag_82=aip,
        tag_9f36=atc,
        cvr=issuer_data[2:8],
    )
    print(cryptogram.hex().upper())
