"""Makes a tap of a served bank card with the emv library, and prints what it read. Argument: reader."""

import sys

from emv.card import Card
from emv.protocol.command import GenerateApplicationCryptogramCommand as Generate
from emv.protocol.data import Tag
from smartcard.System import readers

(reader,) = (r for r in readers() if str(r) == sys.argv[1])
card = Card(reader.createConnection())
card.select_application("2PAY.SYS.DDF01")
(application,) = card.list_applications()
card.select_application(application[Tag.ADF_NAME])
data = card.get_application_data(card.get_processing_options()["AFL"])
request = data[Tag.CDOL1].serialise({Tag((0x9F, 0x37)): [1, 2, 3, 4]})
answer = card.tp.exchange(Generate(Generate.ARQC, request, cda_sig=True)).data[Tag.RMTF2]

print("label", bytes(application[Tag.APP_LABEL]).decode())
print("number ends", bytes(data[Tag.PAN]).hex()[-4:])
print("signature bytes", len(answer[Tag((0x9F, 0x4B))]))
print("counter", card.get_metadata()["atc"])
