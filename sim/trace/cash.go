package trace

import "github.com/faresim/faresim/analytics/record"

// cashOutcome describes one step of a passenger who pays cash.
func (d *Day) cashOutcome(tap Tap) string {
	switch {
	case tap.Kind == record.Sale:
		return "paid " + d.amount(tap.Charge) + " for a ticket"
	case tap.Charge != 0:
		return "paid the driver " + d.amount(tap.Charge)
	case tap.Kind.Tapped():
		return "the gate read the ticket"
	case tap.Kind.Boards():
		return "nothing to pay here"
	}
	return "left without a tap"
}

// totalCharge returns the sum of the charges of all the day's taps.
func (d *Day) totalCharge() (total int64) {
	for _, journey := range d.Journeys {
		for _, ride := range journey.Rides {
			for _, tap := range ride.Taps {
				total += tap.Charge
			}
		}
	}
	return total
}
