# New York's OMNY, from August 2023. T and O are the subway, B1 to B4 and F local buses, and X an express bus.
# Unverified: that a ride has one transfer, that none is given onto the same route, and when the next window opens.
# Assumed: a capped ride still earns a transfer to the express, and the seven days end at midnight. For 168 hours from
# the first tap, write rolling: 168h.
version: 2
name: OMNY
network: {gtfs: toy, date: 2025-03-03, days: 7}
demand: {passengers: 500}
fares:
  currency: USD
  day_starts: "00:00"
  prices:
    express: {covers: [express], amount: 7.00}
    local: {amount: 2.90}
  transfers:
    from-bus: {from: [busA, busB, express], change_of: route, within: 2h, count: 1, pay_highest: true}
    to-bus: {from: [tube], to: [busA, busB, express], within: 2h, count: 1, pay_highest: true}
  caps:
    seven-days: {amount: 34.00, rolling: 7d, covers: [tube, busA, busB], keeps_transfers: true}
