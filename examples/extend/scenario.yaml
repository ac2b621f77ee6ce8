# The demo city with this module's card scheme and fare rule. Only a binary that imports both can run it.
version: 2
name: citycard-offpeak
network:
  gtfs: ../democity/gtfs
demand:
  passengers: 2000
cards:
  mix: {citycard: 3, rkf: 1}
fares:
  rules:
    offpeak: {params: {discount: 20%}}
faults:
  tear_rate: 2%
