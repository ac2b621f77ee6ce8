# Portland's Hop. T is MAX, B1 to B4 are TriMet buses, O is the streetcar, F a C-TRAN local bus and X its express.
# The group "honored" stands for youth too. Unverified: how rides on several services add up, which here is that a ride
# counts towards its own service's caps and those of every dearer one; and honored riders' half fare on O and F.
# Assumed: the group's share, and that a change from a capped ride pays only the difference.
version: 2
name: Hop
network: {gtfs: toy, date: 2025-03-01, days: 31}
demand: {passengers: 100}
riders:
  groups:
    honored: {share: 20%, discount: 50%}
fares:
  currency: USD
  priced_by: back_office
  prices:
    express: {covers: [X], amount: 3.25}
    streetcar: {covers: [O], amount: 2.00}
    c-tran: {covers: [F], amount: 1.50}
    trimet: {amount: 2.80}
  transfers:
    ticket: {within: 2h30m, pay_highest: true}
  concessions:
    full-fare-express: {groups: [honored], covers: [X], discount: 0}
  caps:
    c-tran-day: {covers: [F], per: day, amount: 4.25, keeps_transfers: true}
    c-tran-month: {covers: [F], per: month, amount: 62, keeps_transfers: true}
    streetcar-month: {covers: [O], per: month, amount: 40, keeps_transfers: true}
    trimet-day: {covers: [tube, busA, busB], per: day, amount: 5.60, keeps_transfers: true}
    trimet-month: {covers: [tube, busA, busB], per: month, amount: 100, groups: {honored: 28}, keeps_transfers: true}
    express-day: {per: day, amount: 6.50}
    express-month: {per: month, amount: 115}
