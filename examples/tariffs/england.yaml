# England's 2 pound cap on bus fares. For the 3 pound cap, add --set fares.adjustments.ceiling.max=3.
# Unverified: that the free pass holds on buses only, from 09:30 on weekdays. Invented: the commercial fares, the pass
# holders' share, and the three terms of their reimbursement. The real cap is repaid as a fixed allocation from forecast
# sales; here it is repaid ride by ride.
version: 2
name: England
network: {gtfs: toy, date: 2025-03-03, days: 7}
demand: {passengers: 500}
riders:
  groups:
    older: {share: 20%}
fares:
  currency: GBP
  periods:
    early: [Mon-Fri 00:00-09:30]
  prices:
    long: {covers: [B2, X, tube], amount: 4.00}
    short: {amount: 1.60}
  adjustments:
    ceiling: {covers: [busA, busB, express], max: 2.00}
  concessions:
    free: {groups: [older], covers: [busA, busB, express], outside: early, discount: 100%}
settlement:
  rule: as-charged
  reimbursement:
    standard: {before: [ceiling]}
    older: {fare: 1.90, share: 55%, per_ride: 0.10}
