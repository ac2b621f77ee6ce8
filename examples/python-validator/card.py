"""An RKF card: reading and checking it, repairing a tear, and committing a transaction."""

import layout
from keys import Keys
from layout import ENABLED, Element, FareArea, Field, Holder, Info, Purse, Seal, Status, Ticket
from reader import Blocks, RefusalError

# The sectors of every card that faresim issues.
DIRECTORY = 1
SECOND_STATUS = 2
PURSE = 3
FARE_AREA = 4
LOG = 8
TICKET_AREA = 9
APPLICATIONS = range(12, 16)

HOLDER_ENTRY = 0x022 << 12 | layout.TEST_AID
ADULT = 1


class Card:
    """What a card shows. The constructor makes every check and no write, and raises RefusalError."""

    def __init__(self, blocks: Blocks, keys: Keys) -> None:
        self.blocks = blocks
        self.keys = keys
        maker = blocks.read(0, 0)
        self.uid = maker[:4]
        if maker[0] ^ maker[1] ^ maker[2] ^ maker[3] != maker[4]:
            raise RefusalError("bad check byte in block 0")
        self.info = self._read("card information", self._seal("TCCI", 0), blocks.read(0, 1), Info.KEY)
        if self.info[Info.VERSION] != 1:
            raise RefusalError("unknown card version")

        self.status_seal = self._seal("TCAS", 0)
        self.status_copies = (blocks.read(0, 2), blocks.read(SECOND_STATUS, 0))
        self.status = self._current_status()

        self.purse_seal = self._seal("TCPU", PURSE, blocks.read(PURSE, 0))
        stored = blocks.read(PURSE, self.status[Status.of_sector(PURSE)])
        self.purse = self._read("purse", self.purse_seal, stored, Purse.KEY)
        if self.purse[Purse.COUNTER] % 256 != self.status[Status.COUNTER]:
            raise RefusalError("the purse's counter differs from the status block's")

        self.ticket_seal = self._seal("TCST", TICKET_AREA)
        stored = blocks.read(self.status[Status.CURRENT_TICKET], 0, 3)
        self.ticket = self._read("ticket", self.ticket_seal, stored, Ticket.KEY)

        self._check_fare_area()
        self.passenger_type = self._passenger_type()

    @property
    def balance(self) -> int:
        return self.purse.signed(Purse.BALANCE)

    @property
    def counter(self) -> int:
        return self.purse[Purse.COUNTER]

    @property
    def blocked(self) -> bool:
        return self.info[Info.STATUS] != ENABLED or self.purse[Purse.STATUS] != ENABLED

    @property
    def last_day(self) -> int:
        return min(self.info[Info.LAST_DAY], self.purse[Purse.LAST_DAY])

    def repair(self) -> None:
        """Make the status blocks equal, so that the next tear leaves a good one."""
        first, second = self.status_copies
        if first == second:
            return
        if self._valid_status(first):
            self.blocks.write(SECOND_STATUS, 0, first)
        else:
            self.blocks.write(0, 2, second)

    def use_spare_ticket(self, ticket: Element, *, new_ride: bool) -> int:
        """Write a ticket to the spare sector, and return that sector. It counts only after the commit."""
        current, spare, older = (self.status[pointer] for pointer in Status.TICKETS)
        sectors = (spare, older, current) if new_ride else (spare, current, older)
        for pointer, sector in zip(Status.TICKETS, sectors, strict=True):
            self.status[pointer] = sector
        self.blocks.write(spare, 0, self.ticket_seal.apply(ticket, 3))
        # This validator keeps no fare state, and that of an earlier ride would no longer be true.
        self.status[Status.of_sector(FARE_AREA)] = 0
        return spare

    def commit(self, balance: int, record: Element) -> None:
        """Write the spare purse and the next log record, and then the status blocks that make them current."""
        spare_purse = 2 if self.status[Status.of_sector(PURSE)] == 1 else 1
        self.purse[Purse.COUNTER] += 1
        self.purse[Purse.BALANCE] = balance
        self.status[Status.of_sector(PURSE)] = spare_purse
        self.status[Status.COUNTER] += 1
        self.status[Status.LOG_RECORD] = (self.status[Status.LOG_RECORD] + 1) % 3
        status = self.status_seal.apply(self.status, 1)

        self.blocks.write(PURSE, spare_purse, self.purse_seal.apply(self.purse, 1))
        self.blocks.write(LOG, self.status[Status.LOG_RECORD], layout.encode(record, 1))
        self.blocks.write(0, 2, status)
        self.blocks.write(SECOND_STATUS, 0, status)

    def _seal(self, owner: str, sector: int, static: bytes = b"") -> Seal:
        return Seal(self.keys.seal(owner), self.uid, sector, static)

    @staticmethod
    def _read(name: str, seal: Seal, stored: bytes, key: Field) -> Element:
        element = seal.check(stored, key)
        if element is None:
            raise RefusalError(f"bad seal on the {name}")
        return element

    def _current_status(self) -> Element:
        for stored in self.status_copies:
            if status := self._valid_status(stored):
                return status
        raise RefusalError("neither status block is valid")

    def _valid_status(self, stored: bytes) -> Element | None:
        status = self.status_seal.check(stored, Status.KEY)
        valid = (
            status is not None
            and (status[layout.IDENTIFIER], status[layout.VERSION]) == (0xA0, 1)
            and status[Status.of_sector(PURSE)] in (1, 2)
            and status[Status.of_sector(FARE_AREA)] != 3
            and status[Status.of_sector(TICKET_AREA)] == 3
            and status[Status.LOG_RECORD] <= 2
            and sorted(status[pointer] - TICKET_AREA for pointer in Status.TICKETS) == [0, 1, 2]
        )
        return status if valid else None

    def _check_fare_area(self) -> None:
        copy = self.status[Status.of_sector(FARE_AREA)]
        if copy == 0:
            return
        first = 6 * (copy - 1)
        stored = self.blocks.read(FARE_AREA, first)
        length = layout.decode(stored)[FareArea.LENGTH]
        if not 1 <= length <= 82:
            raise RefusalError("bad length in the fare area")
        stored += self.blocks.read(FARE_AREA, first + 1, (8 * length + 176) // 120 - 1)
        self._read("fare area", self._seal("fare area", FARE_AREA), stored, Field(41 + 8 * length, 8))

    def _passenger_type(self) -> int:
        stored = self.blocks.read(DIRECTORY, 0, 3)
        directory = layout.decode(stored)
        if layout.encode(directory, 3) != stored:
            raise RefusalError("bad CRC in the directory")
        for sector in APPLICATIONS:
            if directory[Field(24 * (sector - 1), 24)] == HOLDER_ENTRY:
                holder = self._read("holder", self._seal("TCCP", sector), self.blocks.read(sector, 0, 2), Holder.KEY)
                if holder[Holder.STATUS] == ENABLED:
                    return holder[Holder.PASSENGER_TYPE]
        return ADULT
