# migration-before.yaml once most riders pay with a bank card or a phone. The journeys and the fares are the same.
# Every figure marked "assumed" is invented. Give your own.
version: 2
name: mostly-bank-cards
network:
  gtfs: gtfs
  date: 2027-03-10
demand:
  od: ridership.csv
stations:
  assets: assets.csv
cards:
  mix: {rkf: 20%, emv: 70%, qr: 5%, cash: 5%}   # assumed
collection_costs:
  rkf: {share: 4%, per_payment: 0.05}   # assumed: cards and retail, and each top-up
  cash: {share: 10%}                    # assumed: counting, banking and theft
  qr: {share: 2%, per_payment: 0.10}    # assumed: the app's payment service
bank_cards:
  fee_rate: 0.8%           # assumed
  fee_per_charge: 0.03     # assumed
  decline_rate: 2%         # assumed: no published figure was found
  first_ride_limit: 2.50   # assumed: it differs by country, and some have none
  follow_up_days: 14       # long enough for every debt to be paid or written off
