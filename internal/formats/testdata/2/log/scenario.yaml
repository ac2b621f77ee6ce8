version: 2
name: log
seed: 1
network:
  gtfs: inputs/gtfs/gtfs
  date: 2026-10-05
  days: 1
  holidays: []
  encoding: auto
demand:
  sheet: auto
  column: auto
  rows: auto
  stops_by: auto
  columns: {}
  bands: {}
  day: auto
  day_factors: {}
  days_covered: auto
  counts_of: auto
  counts_columns: {}
  counts_sheet: auto
  counts_day: auto
  log: inputs/log/taps.csv.gz
  charged_in: auto
  log_dates: auto
  kinds: {}
  encoding: auto
  riders: auto
  homes: []
  workplaces: []
  passengers: auto
  scale: 1
  window: 00:00-48:00
riders:
  max_walk_m: 300
  min_change: 1m
  change_penalty: 5m
  platform_walk: auto
  max_opening_balance: 10.00
  top_up: 4.00
  journeys_per_day: auto
  days_per_week: auto
  groups: {}
cards:
  mix: {rkf: 1}
  timing: rkf-measured
  kbit_per_s: 106
  command_time: 2ms
  page_time: 3.3ms
  authentication_time: 3ms
  profiles: []
  recovery: repair
  save: []
pool:
  passengers: 0
  schemes: []
  speed: 3600
  readers: []
  wear_budget: 50000
  card_timeout: 30s
fares:
  currency: EUR
  fallback: 0
  change_window: 1h30m
  model: auto
  exclude: []
  category: auto
  media: auto
  periods: {}
  prices: {}
  adjustments: {}
  rules: {}
  transfers: {}
  caps: {}
  frequency_discounts: {}
  frequency_period: week
  day_starts: "03:00"
  round_down_to: auto
  missed_check_out: auto
  products: {}
validators:
  gates: auto
  per_vehicle: 2
  tapping: {}
  passback: 5m
  processing: 0s
  gate_walk: 2.25s
  door_step: 1.85s
  dwell_allowance: 30s
  wait_percentile: 95
  inspection_rate: 0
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
  tear_rate: 0
  walk_on_rate: 0
  missed_check_out_rate: 0
  passback_rate: 0
  low_balance_rate: 0
  lost_upload_rate: 0
  repeated_upload_rate: 0
  outage_rate: 0
  outage_length: 1h
  lost_device_rate: 0
  bad_seal_rate: 0
  cloned_card_rate: 0
settlement:
  rule: leg-fares
  by_product: {}
  top_up_commission: 0
  sales_commission: 0
  reimbursement: {}
thresholds: []
