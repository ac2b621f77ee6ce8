version: 2
name: media
seed: 2
network:
  gtfs: inputs/gtfs/gtfs
  date: 2026-10-05
  days: 1
  holidays: []
  days_per_year: auto
  encoding: auto
demand:
  od: inputs/demand/od.csv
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
  charged_in: auto
  log_dates: auto
  kinds: {}
  encoding: auto
  riders: one-trip
  homes: []
  workplaces: []
  passengers: auto
  scale: 1
  window: 08:00-08:16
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
  elasticity: 0
  elasticities: {}
  elasticity_range: auto
  peak_shift: {}
cards:
  mix: {rkf: 1, emv: 1, qr: 1, cash: 1}
  timing: rkf-measured
  kbit_per_s: 106
  command_time: 2ms
  page_time: 3.3ms
  authentication_time: 3ms
  profiles: []
  recovery: repair
  save: [1, 2, 3, 5, 6, 7]
bank_cards:
  decline_rate: 0
  decline_days: 3
  permanent_share: 0.2
  declined: {}
  authorisation_delay: 1m
  recheck_after: 336h
  retry_days: [1, 3, 7]
  write_off_days: 14
  follow_up_days: 14
  fee_rate: 0.01
  costs_borne_by: operators
  phone_share: 0.5
  switch_rate: 0
  mismatch_rate: 0
  max_ride_time: 6h
  complete_journeys: false
  signature_time: 180ms
  verification_time: 60ms
  sign_every: 1000
barcodes:
  scan_time: 800ms
  failure_rate: 0.05
cash:
  driver_time: 2.65s
  machine_time: 1m
  gate_time: 1s
  transfers: false
pool:
  passengers: 0
  schemes: []
  speed: 3600
  readers: []
  wear_budget: 50000
  card_timeout: 30s
fares:
  currency: GBP
  fallback: 0
  change_window: 1h30m
  model: auto
  exclude: []
  category: auto
  media: auto
  feed_media: {}
  periods: {}
  holidays: []
  zonal_routes: []
  prices: {all: {amount: 2.00}}
  adjustments: {}
  rules: {}
  transfers: {}
  exits: {}
  caps: {}
  cap_rule: running_totals
  frequency_discounts: {}
  frequency_period: week
  priced_by: card
  frequency_counters: {}
  day_starts: "03:00"
  round_down_to: auto
  missed_check_out: auto
  concessions: {}
  products: {}
stations:
  assets: inputs/assets/assets.csv
  arrays: auto
  wide_share: 0
  wide_walk: 5s
  wide_users: all
  reversible_entry: {}
  check_spare_gate: true
  area_per_person: 0.5
  platform_validators: auto
  platform_step: 1.5s
  machines: auto
  machine_share: auto
  machine_sale_share: 0.3
  top_up_time: 30s
  sale_time: 1m
  machine_times: erlang-4
  machine_wait: 2m
validators:
  gates: auto
  per_vehicle: 2
  fleet: fleet.csv
  tapping: {}
  passback: 5m
  processing: 0s
  gate_walk: 2.25s
  door_step: 1.85s
  dwell_allowance: auto
  wait_percentile: 95
  inspection_rate: 0
  inspectors: auto
vehicles:
  doors: auto
  door_streams: auto
  boarding: auto
  validators_at: auto
  capacity: auto
  door_time: 4s
  types: {}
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
  product_sharing: pooled
  close_after: 2h
  top_up_commission: 0
  sales_commission: 0
  reimbursement: {}
  transfer_reimbursement: 0
collection_costs: {cash: {share: 0.1}}
events: {}
disruptions: {}
overload:
  gates: 2m
  platforms: 2m
  machines: 5m
  doors: 3m
sizing:
  min_gates: auto
  min_array_gates: auto
  min_wide_gates: auto
  spare_gate: auto
  reversible: auto
  min_platform_validators: 2
  range: auto
  walk_factor: 1.5
  service_factor: 1.2
  prices: {gate: {unit: 100}, vehicle_validator: {unit: 10}}
  currency: auto
  spares: auto
  years: 10
thresholds: ["gates.worst_quarter_s < 60", "gates.gate_out_worst_quarter_s < 60", "doors.worst_quarter_s < 60", "machines.worst_quarter_s < 120"]
