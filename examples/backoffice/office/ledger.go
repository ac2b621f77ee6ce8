package office

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// cents is an amount of money, written as "12.30".
type cents int64

func (c *cents) UnmarshalText(text []byte) error {
	whole, fraction, _ := strings.Cut(string(text), ".")
	value, err := strconv.ParseInt(whole+fraction, 10, 64)
	if err != nil || len(fraction) != 2 {
		return fmt.Errorf("%q is not an amount with two decimals", text)
	}
	*c = cents(value)
	return nil
}

func (c cents) String() string {
	if c < 0 {
		return "-" + (-c).String()
	}
	return fmt.Sprintf("%d.%02d", int64(c/100), int64(c%100))
}

// validation is one tap, as the API receives it.
type validation struct {
	identity
	Carrier       string
	OccurredAt    time.Time
	SentAt        time.Time
	Outcome       string // OK, UNCERTAIN or NONE: whether the card was written
	Amount        cents
	Purse         cents // the balance before the tap
	CounterBefore int   // negative if the card could not be read
	CounterAfter  int
	Tampered      bool // the mock has no keys, so it is told which seals are bad

	copies int
}

// identity is the same in every copy of a validation.
type identity struct {
	Medium   string // the card's number
	Location string
	Unit     int
	Serial   int64
}

// ledger holds one copy of each validation.
type ledger map[identity]*validation

func (l ledger) add(v *validation) (isRepeat bool) {
	if l[v.identity] == nil {
		l[v.identity] = v
	}
	l[v.identity].copies++
	return l[v.identity].copies > 1
}

func (l ledger) totals(keyOf func(*validation) string, countRepeats bool) map[string]cents {
	histories := map[string][]*validation{}
	for _, v := range l {
		if v.CounterBefore >= 0 {
			histories[v.Medium] = append(histories[v.Medium], v)
		}
	}
	totals := map[string]cents{}
	for _, history := range histories {
		for _, v := range writes(history) {
			amount := v.Amount
			if countRepeats {
				amount *= cents(v.copies)
			}
			totals[keyOf(v)] += amount
		}
	}
	return totals
}

// writes sorts one card's history, and returns the validations that changed the card.
func writes(history []*validation) (written []*validation) {
	slices.SortFunc(history, func(a, b *validation) int {
		return cmp.Or(a.OccurredAt.Compare(b.OccurredAt), cmp.Compare(a.Location, b.Location),
			cmp.Compare(a.Unit, b.Unit), cmp.Compare(a.Serial, b.Serial))
	})
	expectedCounter := 0
	for i, v := range history {
		sameStart := func(earlier *validation) bool {
			return earlier.Outcome == "OK" && earlier.CounterBefore == v.CounterBefore && earlier.Purse == v.Purse
		}
		// A torn tap took effect if the card shows the advanced counter at its next tap.
		confirmed := v.Outcome == "UNCERTAIN" && i+1 < len(history) && history[i+1].CounterBefore == v.CounterAfter
		switch {
		case v.Outcome == "OK" && v.CounterBefore != expectedCounter && slices.ContainsFunc(written, sameStart):
			// The tap was made with a clone of the card.
		case v.Outcome == "OK" || confirmed:
			written = append(written, v)
			expectedCounter = v.CounterAfter
		default:
			expectedCounter = v.CounterBefore
		}
	}
	return written
}
