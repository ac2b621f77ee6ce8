# The demo city before it takes bank cards: three riders in ten pay cash. migration-after.yaml is its plan:
#   faresim compare migration-before.yaml migration-after.yaml
# Every figure marked "assumed" is invented. Give your own.
version: 2
name: cash-and-cards
network:
  gtfs: gtfs
  date: 2027-03-10
demand:
  od: ridership.csv
stations:
  assets: assets.csv
cards:
  mix: {rkf: 70%, cash: 30%}            # assumed
collection_costs:
  rkf: {share: 4%, per_payment: 0.05}   # assumed: cards and retail, and each top-up
  cash: {share: 10%}                    # assumed: counting, banking and theft
