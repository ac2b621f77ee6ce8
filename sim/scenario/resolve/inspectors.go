package resolve

import (
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/scenario"
)

// checkInspectors notes a request for writing inspectors that changes nothing.
func (c *checker) checkInspectors() {
	const key = "validators.inspectors"
	switch {
	case c.Validators.Inspectors != scenario.WritingInspectors:
	case c.Validators.InspectionRate == 0:
		c.notice(key, "has no effect, since validators.inspection_rate is 0")
	case c.Fares.PricedBy == charging.BackOffice:
		c.notice(key, "has no effect with fares.priced_by: back_office, since cards hold no ticket")
	case !slices.ContainsFunc(c.Schemes(), func(d *cards.Definition) bool { return d.RecordsInspections }):
		c.notice(key, "has no effect, since no scheme in cards.mix records inspections")
	}
}
