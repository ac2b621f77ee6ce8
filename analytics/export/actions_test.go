package export

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
)

func TestCardWritesBecomeTIDESActions(t *testing.T) {
	const onTransfer = 3 // the test treats the ride with this number as a free transfer
	// Each key lists the actions as name, amount and balance. The purse starts at 100.
	for want, writes := range map[string][]record.Presentation{
		"Add 500 600":                  {{Kind: record.TopUp, Load: 500}},
		"Purchase 2800 100":            {{Kind: record.Sale, Load: 2800, Charge: 2800, Product: "week"}},
		"Add 1000 1100, Enter 180 920": {{Kind: record.Boarding, Ride: 1, Load: 1000, Charge: 180}},
		"Purchase 90 10, Enter 0 10":   {{Kind: record.Boarding, Ride: 1, Charge: 90, Product: "return"}},
		"Enter 270 100, Exit -60 100": {
			{Kind: record.BeIn, Ride: 1, Billed: 270}, {Kind: record.BeOut, Ride: 1, Billed: -60},
		},
		"Transfer entrance 0 100": {{Kind: record.Boarding, Ride: onTransfer}},
		"Enter 60 40":             {{Kind: record.Boarding, Ride: 2, Charge: 60}},
		"Enter 0 100 capped":      {{Kind: record.Boarding, Ride: 2, Waived: 60}},
		"Enter 0 100":             {{Kind: record.Boarding, Ride: 2}},
		"Other 0 100":             {{Kind: record.Block}},
		"Enter 30 70 capped, Exit 0 70 capped": {
			{Kind: record.CheckIn, Ride: 1, Charge: 30}, {Kind: record.CheckOut, Ride: 1, Waived: 40},
		},
		"Enter 40 60 capped, Exit 0 60 capped": {
			{Kind: record.CheckIn, Ride: 1, Charge: 40}, {Kind: record.Inspection}, {Kind: record.CheckOut, Ride: 1, Waived: 9},
		},
		"Transfer entrance 70 30, Transfer exit -70 100": {
			{Kind: record.CheckIn, Ride: onTransfer, Charge: 70}, {Kind: record.CheckOut, Ride: onTransfer, Charge: -70},
		},
	} {
		var history []cardWrite
		balance := int64(100)
		for i, w := range writes {
			w.Counter = int32(i)
			w.CounterAfter = int32(i + 1)
			w.Balance = balance
			transfer := w.Ride == onTransfer && w.Kind != record.CheckIn
			history = append(history, cardWrite{Transaction: &record.Transaction{Presentation: w}, freeTransfer: transfer})
			balance += w.Load - w.Charge
		}
		var got []string
		for _, a := range appendActions(nil, history) {
			got = append(got, fmt.Sprintf("%s %d %d%s", a.name, a.amount, a.balance,
				map[bool]string{true: " capped"}[a.capped]))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}
