# Buses in Brabant, the Netherlands, in 2019. The group "reduced" is riders aged 4 to 11, or 65 and over.
# Unverified: rounding to the nearest cent, distance along the route, the 4.00 for a missed check-out, and that each
# operator keeps what it charged. Assumed: the group's share, and that the trains T and O have the buses' prices.
version: 2
name: Netherlands
network: {gtfs: toy, date: 2025-03-03, days: 7}
demand: {passengers: 500}
riders:
  groups:
    reduced: {share: 20%, round: nearest}
fares:
  currency: EUR
  priced_by: back_office # a card would cut short a long chain of transfers
  missed_check_out: 4.00
  prices:
    by-distance: {amount: 0.97, per_km: 0.167, distance: route, round: nearest}
  transfers:
    change: {change_time: 35m, amount_off: 0.97}
  concessions:
    age: {groups: [reduced], covers: [busA, busB, express], discount: 34%}
settlement: {rule: as-charged}
