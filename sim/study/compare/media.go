package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/study"
)

// This file compares the use, the costs and the losses of each fare medium.

// media is the part of comparison.json about the fare media.
type media struct {
	// MixChanged reports whether any medium has a different share of the riders in B.
	MixChanged bool           `json:"mix_changed"`
	ByMedium   []mediumChange `json:"by_medium"`
	All        mediumChange   `json:"all"`

	a, b *summary.Summary // the first runs
}

// mediumChange compares the figures of a [summary.Medium]. On a side without the medium they are 0. A figure is nil if
// either side lacks it.
type mediumChange struct {
	ID             string           `json:"id,omitempty"`
	Riders         figure[int64]    `json:"riders"`
	Rides          figure[int64]    `json:"rides"`
	Denied         *figure[int64]   `json:"denied"`
	GateMinutes    *figure[float64] `json:"gate_minutes"`
	DoorMinutes    *figure[float64] `json:"door_minutes"`
	Fares          change           `json:"fares"`
	CollectionCost *change          `json:"collection_cost"`
	Lost           *change          `json:"lost"`
	Owed           *change          `json:"owed"`
	NetRevenue     *change          `json:"net_revenue"`
}

// mediumIn returns a run's figures for a medium, or for all if id is empty.
func mediumIn(s *summary.Summary, id string) summary.Medium {
	if id == "" {
		return report.AllMedia(s)
	}
	for _, m := range s.ByMedium {
		if m.ID == id {
			return m
		}
	}
	return summary.Medium{ID: id}
}

// media compares the media. It returns nil if there is nothing to compare.
func (p runPairs) media() *media {
	a, b := p.a[0].Summary, p.b[0].Summary
	if !comparesMedia(p.a[0], p.b[0]) {
		return nil
	}
	m := &media{All: p.compareMedium(""), a: a, b: b}
	for _, medium := range slices.Concat(a.ByMedium, b.ByMedium) {
		if !slices.ContainsFunc(m.ByMedium, func(listed mediumChange) bool { return listed.ID == medium.ID }) {
			m.ByMedium = append(m.ByMedium, p.compareMedium(medium.ID))
		}
	}
	// With other riders, the shares differ a little by chance.
	tolerance := 0.0
	if p.whyCardsAreNotComparable() != "" {
		tolerance = 2 / math.Sqrt(float64(max(1, min(a.Passengers, b.Passengers))))
	}
	m.MixChanged = slices.ContainsFunc(m.ByMedium, func(c mediumChange) bool {
		shareInA := float64(c.Riders.A) / float64(max(1, a.Passengers))
		shareInB := float64(c.Riders.B) / float64(max(1, b.Passengers))
		return math.Abs(shareInB-shareInA) > tolerance
	})
	return m
}

// comparesMedia is false if two runs have only the same stored-value scheme and no costs, or if one is of an earlier
// release, and has no figures by medium.
func comparesMedia(a, b study.Run) bool {
	if a.AllMedia == nil || b.AllMedia == nil {
		return false
	}
	return report.ShowsMedia(a.Summary) || report.ShowsMedia(b.Summary) || a.ByMedium[0].ID != b.ByMedium[0].ID
}

func (p runPairs) compareMedium(id string) mediumChange {
	count := func(of func(summary.Medium) int64) figure[int64] {
		return compareFigure(p, func(s *summary.Summary) int64 { return of(mediumIn(s, id)) })
	}
	amount := func(of func(summary.Medium) money.Amount) *change {
		return new(compareFigure(p, func(s *summary.Summary) money.Amount { return of(mediumIn(s, id)) }))
	}
	minutes := func(of func(summary.Medium) float64) *figure[float64] {
		return new(compareMeasure(p, func(s *summary.Summary) float64 { return of(mediumIn(s, id)) }))
	}
	c := mediumChange{
		ID:     id,
		Riders: count(func(m summary.Medium) int64 { return m.Riders }),
		Rides:  count(func(m summary.Medium) int64 { return m.Rides }),
		Fares:  *amount(func(m summary.Medium) money.Amount { return m.Fares }),
	}
	if !p.a[0].PricesOnly {
		c.Denied = new(count(func(m summary.Medium) int64 { return m.Denied }))
		c.GateMinutes = minutes(func(m summary.Medium) float64 { return m.GateMinutes })
		c.DoorMinutes = minutes(func(m summary.Medium) float64 { return m.DoorMinutes })
		c.Lost = amount(func(m summary.Medium) money.Amount { return m.Lost })
		c.Owed = amount(func(m summary.Medium) money.Amount { return m.Owed })
	}
	if !slices.ContainsFunc(p.all(), func(run study.Run) bool { return mediumIn(run.Summary, id).CostMissing != "" }) {
		c.CollectionCost = amount(func(m summary.Medium) money.Amount { return m.KnownCost })
		c.NetRevenue = amount(func(m summary.Medium) money.Amount { return m.MaxNetRevenue })
	}
	return c
}

// changed reports whether the mix, a cost or a loss differs between the sides. It is false for nil.
func (m *media) changed() bool {
	if m == nil {
		return false
	}
	a, b := m.a.AllMedia, m.b.AllMedia
	return m.MixChanged || a.KnownCost != b.KnownCost || a.Lost != b.Lost || a.Owed != b.Owed || a.Denied != b.Denied
}

// mediaNotes says what the net revenue lacks, and what a change of mix does to the other figures.
func (p runPairs) mediaNotes(m *media) (notes []string) {
	if m == nil {
		if slices.ContainsFunc(p.all(), func(run study.Run) bool { return report.ShowsMedia(run.Summary) }) {
			notes = append(notes, "a run of an earlier release has no figures by medium; to compare them, give the "+
				"scenario.yaml in its folder")
		}
		return notes
	}
	notes = report.MediaNotes(m.a, m.b)
	if m.MixChanged && m.All.Fares.Change != 0 {
		notes = append(notes, "the mix alone can change what riders pay: a medium can have its own prices and limits, and "+
			"cash gets no transfers, caps or products unless the tariff says so")
	}
	if m.MixChanged {
		notes = append(notes, "the mix is an input: nobody chooses a medium by its price or its speed")
	}
	if m.MixChanged && m.b.Gates.Count > 0 {
		notes = append(notes, "waits are those at the scenario's gates; faresim size --vary finds the gates that each mix needs")
	}
	return notes
}

// deniesOtherRiders reports whether the deny list refuses a different number of entries in B. It is false for nil.
func (m *media) deniesOtherRiders() bool {
	return m != nil && m.All.Denied != nil && m.All.Denied.Change != 0
}

// mediaFinding states the change in net revenue, and then in what it is made of. Each sentence ends in a space.
func (c *comparison) mediaFinding() string {
	m := c.Media
	if !m.changed() {
		return ""
	}
	var text strings.Builder
	period := c.simulatedPeriod() // said once, with the first amount
	add := func(subject string, f *change) {
		if f == nil || f.Change == 0 {
			return
		}
		verb := f.direction("rises", "falls")
		fmt.Fprintf(&text, "%s %s from %s %s to %s%s. ", subject, verb, c.Currency, c.formatAmount(f.A), c.formatAmount(f.B), period)
		period = ""
	}
	add("Net revenue", m.All.NetRevenue)
	// The finding goes on to give a year's change in fares, which can have the other sign.
	if net := m.All.NetRevenue; net != nil && net.Change != 0 && c.extrapolatesToYear() {
		direction := net.direction("more", "less")
		fmt.Fprintf(&text, "Scaled as the journeys are, that is about %s %s %s in %s. ",
			c.Currency, c.formatRough(math.Abs(net.roughly(c.Yearly.Factor).Change)), direction, c.Yearly.period())
	}
	if m.All.NetRevenue == nil && (summary.StudiesMedia(m.a) || summary.StudiesMedia(m.b)) {
		text.WriteString("The change in net revenue is unknown, since a cost of collection is missing. ")
	}
	add("The cost of collection", m.All.CollectionCost)
	add("Money lost to declined cards", m.All.Lost)
	add("What declined cards still owe", m.All.Owed)
	if m.deniesOtherRiders() {
		fmt.Fprintf(&text, "Journeys given up because of a declined card go from %s to %s, and their fares from %s %s to %s. ",
			report.Count(m.All.Denied.A), report.Count(m.All.Denied.B),
			c.Currency, c.formatAmount(m.a.Journeys.DeniedFares), c.formatAmount(m.b.Journeys.DeniedFares))
	}
	return text.String()
}

// mediaSection shows the totals, and then each medium with the values of A and B in each cell.
func (c *comparison) mediaSection() []page.Table {
	if c.Media == nil {
		return nil
	}
	tables := []page.Table{c.netRevenueTable()}
	bySide := report.MediaTablesOfRuns([]*summary.Summary{c.Media.a, c.Media.b})
	for i, inA := range bySide[0] {
		t := page.Table{Title: inA.Caption + " (A → B)", Header: inA.Header, TextColumns: 1}
		for _, medium := range c.Media.ByMedium {
			t.Rows = append(t.Rows, joinSides(medium.ID, inA, bySide[1][i]))
		}
		tables = append(tables, t)
	}
	tables[len(tables)-1].Remark = report.MediaRemark(c.Media.a)
	return tables
}

// joinSides returns a medium's row, in which a cell has both values if they differ. A medium that only one side
// has is marked as such.
func joinSides(id string, a, b report.MediaTable) []string {
	cellsIn := func(t report.MediaTable) []string {
		if i := slices.IndexFunc(t.Rows, func(row []string) bool { return row[0] == id }); i >= 0 {
			return t.Rows[i]
		}
		return nil
	}
	inA, inB := cellsIn(a), cellsIn(b)
	switch {
	case inA == nil && inB == nil:
		return append([]string{id}, slices.Repeat([]string{page.Missing}, len(a.Header)-1)...)
	case inB == nil:
		return append([]string{id + " (A only)"}, inA[1:]...)
	case inA == nil:
		return append([]string{id + " (B only)"}, inB[1:]...)
	}
	row := []string{id}
	for i := 1; i < len(inA); i++ {
		if inA[i] == inB[i] {
			row = append(row, inA[i])
		} else {
			row = append(row, inA[i]+" → "+inB[i])
		}
	}
	return row
}

// netRevenueTable leads from the fares to the net revenue.
func (c *comparison) netRevenueTable() page.Table {
	m, all := c.Media, c.Media.All
	t := c.newTable("Net revenue", "Figure", "A", "B", "Change", "%")
	// A figure that lacks a cost has no change.
	row := func(name string, f *change, format func(*summary.Summary, summary.Medium) string) []string {
		if f != nil {
			return c.moneyRow(name, *f)
		}
		cells := []string{name, format(m.a, report.AllMedia(m.a)), format(m.b, report.AllMedia(m.b))}
		return append(cells, slices.Repeat([]string{page.Missing}, len(t.Header)-len(cells))...)
	}
	t.Rows = [][]string{c.moneyRow("Fares", all.Fares), row("Cost of collection", all.CollectionCost, report.FormatCost)}
	if all.Lost != nil {
		t.Rows = append(t.Rows, c.moneyRow("Lost to declined cards", *all.Lost))
	}
	t.Total = row("Net revenue", all.NetRevenue, report.FormatNetRevenue)
	var remarks []string
	if all.Owed != nil && !all.Owed.empty() {
		remarks = append(remarks, fmt.Sprintf("Of the net revenue, declined cards still owe %s in A and %s in B.",
			c.formatAmount(all.Owed.A), c.formatAmount(all.Owed.B)))
	}
	if all.CollectionCost != nil && c.extrapolatesToYear() {
		inYear := all.CollectionCost.roughly(c.Yearly.Factor)
		remarks = append(remarks, fmt.Sprintf("Scaled as the journeys are, the cost of collection in %s is about %s in A "+
			"and %s in B.", c.Yearly.period(), c.formatRough(inYear.A), c.formatRough(inYear.B)))
	}
	t.Remark = strings.Join(remarks, " ")
	return t
}
