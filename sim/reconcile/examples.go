package reconcile

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
)

// This file keeps a few cards of each cause as examples, with their records.

// Record is one record of an example card.
type Record struct {
	Time     time.Time     `json:"time"`
	Site     string        `json:"site"`
	Lane     int32         `json:"lane"`
	Sequence int64         `json:"sequence"`
	Kind     record.Kind   `json:"kind"`
	Status   record.Status `json:"status"`
	Amount   money.Amount  `json:"amount"`  // charged or billed
	DelayS   int64         `json:"delay_s"` // until its upload arrived, or 0 if that is unknown
	// Treatment is what our clearing made of it: "counted", "not counted", "repeat", "bad seal" or "lost".
	Treatment string `json:"treatment"`
}

// records lists the card's records in time order.
func (h *cardHistory) records(zone *time.Location) (records []Record) {
	add := func(e clearing.Entry, treatment string) {
		records = append(records, Record{
			Time:      time.UnixMilli(e.TimeMs).In(zone),
			Site:      e.Site,
			Lane:      e.Lane,
			Sequence:  e.Sequence,
			Kind:      e.Kind,
			Status:    e.Status,
			Amount:    h.claimed(e.Transaction),
			DelayS:    int64(uploadDelay(e).Seconds()),
			Treatment: treatment,
		})
	}
	for _, e := range h.Entries {
		if _, isWrite := h.written(e.Transaction); isWrite {
			add(e, "counted")
		} else {
			add(e, "not counted")
		}
	}
	for _, e := range h.repeats {
		add(e, "repeat")
	}
	for _, e := range h.rejected {
		add(e, "bad seal")
	}
	for _, e := range h.lost {
		if e.Loss != record.Altered {
			add(e, "lost")
		}
	}
	slices.SortStableFunc(records, func(a, b Record) int { return cmp.Compare(a.Time.UnixMilli(), b.Time.UnixMilli()) })
	return records
}

// addExamples keeps the examples with the fewest records, which are the easiest to follow.
func (g *Group) addExamples(examples ...Example) {
	g.Examples = append(g.Examples, examples...)
	slices.SortFunc(g.Examples, func(a, b Example) int {
		return cmp.Or(cmp.Compare(len(a.Records), len(b.Records)), cmp.Compare(len(a.ID), len(b.ID)), cmp.Compare(a.ID, b.ID))
	})
	g.Examples = g.Examples[:min(len(g.Examples), maxExamples)]
}
