"""The validator's rules: which cards to refuse, and what each transaction writes."""

import layout
from card import Card
from keys import Keys
from layout import ENABLED, TEST_AID, Element, Info, Log, Ticket
from reader import Blocks, CardRemovedError, Message, RefusalError, Transmit

EURO_CENTS = 0x2978
GATE_TICKET = 40
MAX_RIDE_MINUTES = 720
# A card keeps whole minutes, so a repeated tap may fall in the minute after the first.
REPEAT_MINUTES = 1


def tap(transmit: Transmit, keys: Keys, request: Message) -> Message:
    """Make one attempt at a transaction, and return the decision."""
    # The memo names the card and the counter that this transaction writes. It outlives a tear, and the process.
    memo = request.get("memo", "")
    try:
        card = Card(Blocks(transmit, keys), keys)
        check_usable(card, request)
        if memo == f"{card.uid.hex()} {card.counter}":
            card.repair()  # The torn attempt had committed, so the money has moved.
        else:
            memo = f"{card.uid.hex()} {(card.counter + 1) % 65_536}"
            TRANSACTIONS[request["kind"]](card, request)
    except CardRemovedError:
        return {"decision": "torn", "memo": memo}
    except RefusalError as refusal:
        return {"decision": "refused", "reason": str(refusal)}
    return {"decision": "accepted", "balance": card.balance}


def check_usable(card: Card, request: Message) -> None:
    if request["currency"] != "EUR" or card.info[Info.CURRENCY] != EURO_CENTS:
        raise RefusalError("another currency")
    if card.blocked:
        raise RefusalError("blocked")
    if card.last_day < layout.date(request["time"]):
        raise RefusalError("expired")


def check_in(card: Card, request: Message) -> None:
    here = layout.place(request["stop"])
    now = layout.time(request["time"])
    last = card.ticket
    if last[Ticket.STATE] == Ticket.OPEN and last[Ticket.ORIGIN] == here and now - last[Ticket.START] <= REPEAT_MINUTES:
        raise RefusalError("already checked in")
    if card.balance < request["amount"]:
        raise RefusalError("low balance")
    ticket = Element(
        {
            layout.IDENTIFIER: 0xA3,
            layout.OWNER: TEST_AID,
            Ticket.KIND: GATE_TICKET,
            Ticket.STATUS: ENABLED,
            Ticket.PASSENGER_TYPE: card.passenger_type,
            Ticket.PASSENGERS: 1,
            Ticket.MODEL: 1,
            Ticket.STATE: Ticket.OPEN,
            Ticket.PRICE: request["amount"],
            Ticket.ORIGIN: here,
            Ticket.START: now,
            Ticket.FURTHEST_PLACE: here,
            Ticket.KEY: layout.KEY_FIELD,
        }
    )
    card.repair()
    sector = card.use_spare_ticket(ticket, new_ride=True)
    card.commit(card.balance - request["amount"], log_record(request, Log.CHECK_IN, sector))


def check_out(card: Card, request: Message) -> None:
    ticket = card.ticket
    if ticket[Ticket.STATE] != Ticket.OPEN:
        raise RefusalError("not checked in")
    refund = ticket[Ticket.PRICE] - request["amount"]
    here = layout.place(request["stop"])
    minutes = min(max(layout.time(request["time"]) - ticket[Ticket.START], 0), MAX_RIDE_MINUTES)
    ticket[Ticket.STATE] = Ticket.CLOSED
    ticket[Ticket.PRICE] = request["amount"]
    ticket[Ticket.DESTINATION] = ticket[Ticket.FURTHEST_PLACE] = here
    ticket[Ticket.DESTINATION_MINUTES] = ticket[Ticket.FURTHEST_MINUTES] = minutes
    card.repair()
    sector = card.use_spare_ticket(ticket, new_ride=False)
    card.commit(card.balance + refund, log_record(request, Log.CHECK_OUT, sector))


def top_up(card: Card, request: Message) -> None:
    balance = card.balance + request["amount"]
    if balance >= 1 << 23:
        raise RefusalError("the purse is full")
    card.repair()
    card.commit(balance, log_record(request, Log.TOP_UP, request["amount"]))


def log_record(request: Message, event: int, data: int) -> Element:
    operator, device = divmod(request["device"], 65_536)
    return Element(
        {
            layout.IDENTIFIER: 0x84,
            Log.TIME: layout.time(request["time"]),
            Log.DEVICE_AID: TEST_AID + operator,
            Log.DEVICE: device,
            Log.TRANSACTION: request["id"],
            Log.EVENT: event,
            Log.DATA: data,
        }
    )


TRANSACTIONS = {"check-in": check_in, "check-out": check_out, "top-up": top_up}
