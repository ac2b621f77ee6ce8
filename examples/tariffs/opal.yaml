# Sydney's Opal, in 2019-20. T and O are trains, and the other routes buses.
# Unverified: the adult prices. Assumed: the peak hours, the day's start, and the pensioners' share and half fare.
version: 2
name: Opal
network: {gtfs: toy, date: 2025-03-03, days: 7}
demand: {passengers: 500}
riders:
  groups:
    pensioner: {share: 15%, discount: 50%}
fares:
  currency: AUD
  priced_by: back_office # a card would cut short a long chain of transfers
  day_starts: "04:00"
  periods:
    peak: [Mon-Fri 07:00-09:00, Mon-Fri 16:00-18:30]
    sunday: [Sun]
  prices:
    train: {covers: [tube], distance: route, by_km: {0-10: 3.61, 10-20: 4.48, 20-35: 5.15, 35-65: 6.89, 65+: 8.86}}
    bus: {distance: straight, by_km: {0-3: 2.24, 3-8: 3.73, 8+: 4.80}}
  adjustments:
    off-peak: {covers: [tube], outside: peak, discount: 30%}
  transfers:
    bus: {from: [busA, busB, express], to: [busA, busB, express], change_time: 1h, one_fare: true}
    train: {from: [tube], to: [tube], change_time: 1h, one_fare: true}
    other-mode: {change_of: mode, change_time: 1h, amount_off: 2.00}
  caps:
    daily: {amount: 16.10, groups: {pensioner: 2.50}}
    sunday: {amount: 2.80, groups: {pensioner: 2.50}, per: day, during: sunday}
    weekly: {amount: 50.00}
  frequency_counters:
    travel-reward: {per: week, tiers: {8: 50%}}
