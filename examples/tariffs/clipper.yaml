# The Bay Area's Clipper 2, from December 2025, on a small feed with three agencies.
# Unverified: that the later agency bears the discount, and that a regional fund repays part of it. Discount riders get
# it in proportion by a draft policy. Assumed: the fund's 50%, the discount group, and the timetable.
version: 2
name: Clipper
network: {gtfs: bay, date: 2025-12-15, days: 7}
demand: {passengers: 500}
riders:
  groups:
    discount: {share: 15%, discount: 50%}
fares:
  transfers:
    other-agency: {change_of: operator, across: all, within: 2h, amount_off: 2.85}
settlement: {rule: as-charged, transfer_reimbursement: 50%}
