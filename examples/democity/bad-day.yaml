# The demo city on a bad day: a closed station and thinned trains in the morning, and a match in the evening.
version: 2
name: demo-bad-day
network:
  gtfs: gtfs
  date: 2027-03-10
demand:
  passengers: 10000
validators:
  gates: {default: 3, CEN: 6}
events:
  match:
    trips: match.csv
    arrive: 18:30-19:45
    ends: 21:50
    leave_after: {5-15: 60%, 15-30: 40%}
disruptions:
  flood: {close_station: MAR, times: 07:00-10:00}
  drivers: {cancel_routes: [M2], every: 2, times: 07:00-09:30}
  repairs: {gates_out: 2, at: CEN, times: 16:00-19:00}
