# Denmark's Rejsekort, west of the Great Belt. The toy feed is one region, so it has one of the three counters.
# Unverified: the journeys at which levels start (the real ones count points, with a term for distance), one price for a
# whole journey, the 30 minutes to change, and that the discounts multiply. Invented: the prices. Assumed: the off-peak hours.
version: 2
name: Rejsekort
network: {gtfs: toy, date: 2025-03-01, days: 31}
demand: {passengers: 100}
fares:
  currency: DKK
  priced_by: back_office # a card would cut short a long chain of transfers
  periods:
    off-peak: [Mon-Fri 11:00-13:00, 18:00-07:00, Sat-Sun]
  prices:
    zones: {by_zones: [20, 20, 28, 36, 44, 52]}
  adjustments:
    off-peak: {during: off-peak, discount: 20%}
  transfers:
    journey: {change_time: 30m, one_fare: true}
  frequency_counters:
    west: {per: month, from_first_use: true, look_back: 3, tiers: {4: 10%, 20: 25%, 50: 40%}}
