package export

import "github.com/faresim/faresim/analytics/record"

// chargeAtEntries moves the whole price of each cash ticket to its entry, where it was paid for.
func chargeAtEntries(writes []cardWrite) {
	for i := 1; i < len(writes); i++ {
		if entry, exit := writes[i-1], writes[i]; exit.Kind.Alights() {
			entry.Billed += exit.Billed
			exit.Billed = 0
		}
	}
}

// isUnseenExit reports whether an action is the end of a cash ride, at which no device saw the rider.
func isUnseenExit(a action) bool { return a.Kind == record.TicketEnd }
