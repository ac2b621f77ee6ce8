# Puget Sound's ORCA, in 2011. T and O are Link light rail, and the other routes buses.
# Unverified: that each pass is shared by its own holder's rides. Assumed: the pass's price, and the share who hold it.
version: 2
name: ORCA
network: {gtfs: toy, date: 2025-03-01, days: 31}
demand: {passengers: 100}
riders:
  groups:
    pass: {share: 30%, products: [puget-pass]}
fares:
  currency: USD
  prices:
    link: {covers: [tube], amount: 2.75}
    bus: {amount: 2.50}
  transfers:
    credit: {within: 2h, pay_highest: true}
  products:
    puget-pass: {kind: pass, per: month, price: 90.00, face_value: 2.50}
settlement: {rule: leg-fares, product_sharing: by-holder}
