version: 1
name: format-1
seed: 2
network: {gtfs: run/inputs/gtfs/gtfs, date: 2026-10-05}
demand: {od: run/inputs/demand/od.csv}
riders:
  groups:
    holders: {share: 30%, products: [week]}
    seniors: {share: 30%, discount: 50%, round_to: 0.05, account: true}
cards:
  mix: [rkf, itso-desfire, itso-7816, en15320]
  save: [1, 2, 3, 4, 5, 6, 7, 8]
fares:
  currency: GBP
  periods: {peak: [Mon-Fri 07:00-09:30]}
  prices: {red: {covers: red, amount: 2.50}, others: {amount: 2.75}}
  adjustments: {peak: {during: peak, add: 0.10}}
  transfers: {through: {within: 1h, pay_dearest: true}}
  caps: {daily: {amount: 2.70}}
  products: {week: {kind: pass, days: 7, price: 14}}
validators: {inspection_rate: 30%}
faults: {tear_rate: 20%, bad_seal_rate: 5%, cloned_card_rate: 20%, repeated_upload_rate: 20%}
settlement: {top_up_commission: 1%, reimbursement: {seniors: 80%}}
thresholds: [money.unexplained == 0]
