package offpeak

import (
	"errors"
	"testing"
	"time"

	"github.com/faresim/faresim/network/fares"
)

func TestOnlyOffPeakFaresAreDiscounted(t *testing.T) {
	rule, err := fares.NewRule("offpeak", map[string]string{"discount": "25%", "min_fare": "1.00"}, "EUR")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		periodStart string // 5 October 2026 is a Monday
		price, want fares.Amount
	}{
		{"2026-10-05 00:00", 200, 150},
		{"2026-10-05 07:00", 200, 200},
		{"2026-10-05 09:30", 200, 150},
		{"2026-10-10 07:00", 200, 150}, // Saturday has no peak
		{"2026-10-05 09:30", 203, 153}, // the discount of 50.75 is rounded down
		{"2026-10-05 09:30", 120, 100}, // the minimum fare
		{"2026-10-05 09:30", 80, 80},   // already below the minimum
	} {
		start, err := time.Parse("2006-01-02 15:04", c.periodStart)
		if err != nil {
			t.Fatal(err)
		}
		if got := rule.Price(fares.Fare{Price: c.price, PeriodStart: start}); got != c.want {
			t.Errorf("%d at %s: got %d, want %d", c.price, c.periodStart, got, c.want)
		}
	}
}

func TestThePeakMustEndAfterItStarts(t *testing.T) {
	_, err := fares.NewRule("offpeak", map[string]string{"discount": "25%", "peak_to": "07:00"}, "EUR")
	var paramErr *fares.ParamError
	if !errors.As(err, &paramErr) || paramErr.Param != "peak_to" {
		t.Errorf("got %v, want an error in peak_to", err)
	}
}
