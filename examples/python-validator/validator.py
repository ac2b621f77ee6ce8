"""A validator of RKF cards and bank cards for `faresim card test`."""

import argparse
import os

import bankcard
import transactions
from keys import Keys
from reader import Connection, pcsc_card

NAME = "python-validator 1.0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", metavar="FILE", help="a key file (default: the test keys of seed 1)")
    parser.add_argument("--once", action="store_true", help="exit after one tap")
    parser.add_argument(
        "--connect",
        metavar="HOST:PORT",
        default=os.environ.get("FARESIM_CARD_TEST"),
        help="the address of `faresim card test --listen`",
    )
    options = parser.parse_args()
    if not options.connect:
        parser.error("start this with `faresim card test --scheme rkf --exec`, or give --connect")

    keys = Keys(options.keys)
    connection = Connection(options.connect)
    connection.send({"type": "hello", "protocol": 1, "name": NAME})
    request = connection.receive()
    while request["type"] == "transaction":
        tap = bankcard.tap if request["scheme"] == "emv" else transactions.tap
        if request["transport"] == "pcsc":
            with pcsc_card(request["reader"]) as transmit:
                decision = tap(transmit, keys, request)
        else:
            decision = tap(connection.transmit, keys, request)
        connection.send({"type": "decision", **decision})
        if options.once:
            return
        request = connection.receive()


if __name__ == "__main__":
    main()
