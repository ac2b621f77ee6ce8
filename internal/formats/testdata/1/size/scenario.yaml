version: 1
name: format-1
seed: 2
network:
  gtfs: inputs/gtfs/gtfs
  date: 2026-10-05
  days: 1
demand:
  od: inputs/demand/od.csv
  sheet: auto
  column: auto
  rows: auto
  stops_by: auto
  passengers: auto
  scale: 1
  window: 08:00-08:16
riders:
  max_walk_m: 300
  min_change: 1m
  change_penalty: 5m
  platform_walk: 30s-2m
  max_opening_balance: 15.00
  top_up: 6.00
  groups: {holders: {share: 0.3, products: [week]}, seniors: {share: 0.3, discount: 0.5, round_to: 0.05, account: true}}
cards:
  mix: {rkf: 1, itso-desfire: 1, itso-7816: 1, en15320: 1}
  timing: rkf-measured
  kbit_per_s: 106
  command_time: 2ms
  page_time: 3.3ms
  authentication_time: 3ms
  profiles: []
  recovery: repair
  save: [1, 2, 3, 4, 5, 6, 7, 8]
pool:
  passengers: 0
  schemes: []
  speed: 3600
  readers: []
  wear_budget: 50000
  patience: 30s
fares:
  currency: GBP
  fallback: 0
  change_window: 1h30m
  model: auto
  category: auto
  media: auto
  periods: {peak: ["Mon-Fri 07:00-09:30"]}
  prices: {red: {covers: [red], amount: 2.50}, others: {amount: 2.75}}
  adjustments: {peak: {during: peak, add: 0.10}}
  transfers: {through: {within: 1h, pay_dearest: true}}
  caps: {daily: {amount: 2.70}}
  frequency_discounts: {}
  frequency_period: week
  day_starts: "03:00"
  round_down_to: auto
  missed_check_out: auto
  products: {week: {kind: pass, price: 14, days: 7}}
validators:
  gates: auto
  per_vehicle: 2
  fleet: fleet.csv
  tapping: {}
  passback: 5m
  processing: 0s
  gate_walk: 2.25s
  door_step: 1.85s
  dwell_allowance: 30s
  wait_percentile: 95
  inspection_rate: 0.3
uplinks:
  stations: online
  vehicles: online
  interval: 1m
  depot_time: "03:00"
  buffer: 100000
lists:
  hotlist_rate: 0
  remote_top_up_rate: 0
  remote_top_up: auto
faults:
  tear_rate: 0.2
  walk_on_rate: 0
  missed_check_out_rate: 0
  passback_rate: 0
  low_balance_rate: 0
  lost_upload_rate: 0
  repeated_upload_rate: 0.2
  outage_rate: 0
  outage_length: 1h
  lost_device_rate: 0
  bad_seal_rate: 0.05
  cloned_card_rate: 0.2
settlement:
  rule: leg-fares
  by_product: {}
  top_up_commission: 0.01
  sales_commission: 0
  reimbursement: {seniors: 0.8}
thresholds: ["money.unexplained == 0", "gates.worst_quarter_s < 15", "doors.worst_quarter_s < 15"]
