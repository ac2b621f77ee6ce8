# London's rail fares in zones 1 to 3, in 2019. They reproduce one contactless rider's real charges of that year.
# Unverified: the fares and caps that those charges do not reach. Rides beyond zone 3 and buses have no price here.
version: 2
name: London 2019
network: {gtfs: toy, date: 2019-04-08, days: 7}
demand: {passengers: 500}
fares:
  currency: GBP
  day_starts: "04:30"
  periods:
    peak: [Mon-Fri 06:30-09:30, Mon-Fri 16:00-19:00]
    evening-peak: [Mon-Fri 16:00-19:00]
  prices:
    into-zone-1: {covers: [tube], during: evening-peak, from: 2-3, to: 1, by_zones_passed: {1-2: 2.40, 1-3: 2.80}}
    peak: {covers: [tube], during: peak, by_zones_passed: {1: 2.40, 1-2: 2.90, 1-3: 3.30, 2-3: 1.70}}
    off-peak: {covers: [tube], by_zones_passed: {1: 2.40, 1-2: 2.40, 1-3: 2.80, 2-3: 1.50}}
  caps:
    daily: {covers: [tube], by_zones: {1-2: 7.00, 1-3: 8.20}}
