# London's pay as you go, from March 2025. T and O are rail, and the other routes buses.
# Unverified: the single fares, other than the bus, zone 1 and one outer zone off-peak; and the year of the maximum fare.
# Assumed: the rows 1-4, 1-5 and 2-6, the interchange's 20 minutes, and one maximum journey time for the whole network.
version: 2
name: London
network: {gtfs: toy, date: 2025-03-03, days: 7}
demand: {passengers: 500}
fares:
  currency: GBP
  priced_by: back_office
  cap_rule: cheapest
  day_starts: "04:30"
  missed_check_out: 9.40
  zonal_routes: [tube]
  holidays: [2025-04-18, 2025-04-21, 2025-05-05, 2025-05-26, 2025-08-25, 2025-12-25, 2025-12-26, 2026-01-01]
  periods:
    peak: [Mon-Fri 06:30-09:30, Mon-Fri 16:00-19:00]
    evening-peak: [Mon-Fri 16:00-19:00]
  prices:
    into-zone-1:
      {covers: [tube], during: evening-peak, from: 2-6, to: 1,
       by_zones_passed: {1-2: 2.90, 1-3: 3.10, 1-4: 3.40, 1-5: 3.60, 1-6: 3.80}}
    peak:
      {covers: [tube], during: peak,
       by_zones_passed: {1: 2.90, 1-2: 3.50, 1-3: 3.80, 1-4: 4.60, 1-5: 5.20, 1-6: 5.80, 2-3: 2.30, 2-6: 3.60}}
    off-peak:
      {covers: [tube],
       by_zones_passed: {1: 2.80, 1-2: 2.90, 1-3: 3.10, 1-4: 3.40, 1-5: 3.60, 1-6: 3.80,
                         2: 2.00, 3: 2.00, 4: 2.00, 5: 2.00, 6: 2.00, 2-6: 2.20}}
    bus: {amount: 1.75}
  transfers:
    hopper: {from: [busA, busB, express], to: [busA, busB, express], across: [tube], within: 1h, discount: 100%}
    interchange: {between: [Z1, O1], change_time: 20m, one_fare: true}
  exits:
    straight-out: {same_station: true, under: 2m, charge: max_fare, refund_within: 45m}
    lingered: {same_station: true, over: 30m, charge: max_fare, times: 2}
    changed-mind: {same_station: true, charge: min_fare}
    too-long: {over: 2h, charge: max_fare, times: 2}
  caps:
    bus-day: {covers: [busA, busB, express], per: day, amount: 5.25}
    bus-week: {covers: [busA, busB, express], per: week, amount: 24.70}
    daily: {by_zones: {1-2: 8.90, 1-3: 10.50, 1-4: 12.80, 1-5: 15.30, 1-6: 16.30}}
    weekly: {by_zones: {1-2: 44.70, 1-3: 52.50, 1-4: 64.20, 1-5: 76.40, 1-6: 81.60}}
