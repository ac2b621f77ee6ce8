# An invented city with three operators: a gated metro priced by zone, flat-fare buses, and coaches
# with check-out. Two of its fares span operators, and are shared between them.
version: 2
name: demo-city
seed: 1
network:
  gtfs: gtfs
  date: 2027-03-10
demand:
  passengers: 30000
faults:
  tear_rate: 2%
  walk_on_rate: 5%
  missed_check_out_rate: 0.5%
  passback_rate: 0.2%
  low_balance_rate: 25%
  repeated_upload_rate: 1%
thresholds:
  - tap_ms.p99 < 500 # London's published limit for a tap
  - gate_wait_s.p95 < 15
  - tears.unrecoverable == 0
