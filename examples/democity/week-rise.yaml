# week.yaml with two changes: fares rise by 10%, and nobody pays more than 5.00 a day for the metro and the buses.
version: 2
name: demo-week-rise
seed: 1
network:
  gtfs: gtfs
  date: 2027-03-08
  days: 7
demand:
  passengers: 3000  # on each weekday
  day_factors: {saturday: 0.6, sunday: 0.4}
riders:
  groups:  # the other 60% pay the full fare from the purse
    commuters: {share: 20%, products: [city-week], journeys_per_day: 2, days_per_week: 5}
    seniors: {share: 15%, discount: 50%, round_to: 0.05}
    families: {share: 5%, party: 3, discount: 25%, round_to: 0.05}
fares:
  products:
    city-week: {kind: pass, days: 7, price: 28.00, covers: [metro, bus]}
  adjustments:
    rise: {add: 10%, round_to: 0.05}
  caps:
    daily: {amount: 5.00, per: day, covers: [metro, bus]}
faults:
  tear_rate: 1%
  missed_check_out_rate: 0.5%
settlement:
  top_up_commission: 1%
  sales_commission: 2%
  reimbursement: {seniors: 80%}
