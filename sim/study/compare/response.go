package compare

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/scenario"
)

// This file sets the result of B's price response beside the static result, and beside those of other elasticities.

// priceResponse is B's result under each assumption about its riders. Responsive is the same as the totals.
type priceResponse struct {
	summary.ResponseCounts
	Static     responseCase `json:"static"`
	Responsive responseCase `json:"responsive"`
	// Range has the weaker and the stronger end of riders.elasticity_range. It is empty if no elasticity is set.
	Range []responseCase `json:"range"`

	elasticities, peakShifts []string // B's entries, in words
}

// responseCase compares A with B under one elasticity.
type responseCase struct {
	Elasticity float64       `json:"elasticity"`
	Revenue    change        `json:"revenue"`
	Journeys   figure[int64] `json:"journeys"`
}

// response returns nil unless B's riders responded.
func (p runPairs) response() *priceResponse {
	first := p.b[0].Response
	if first == nil {
		return nil
	}
	r := &priceResponse{
		ResponseCounts: first.ResponseCounts,
		Static:         p.responseCase(func(r *summary.Response) summary.ResponseCase { return r.Static }),
		Responsive:     p.responseCase(func(r *summary.Response) summary.ResponseCase { return r.Central }),
		Range:          []responseCase{},
	}
	if first.Weak != first.Strong {
		r.Range = append(r.Range,
			p.responseCase(func(r *summary.Response) summary.ResponseCase { return r.Weak }),
			p.responseCase(func(r *summary.Response) summary.ResponseCase { return r.Strong }))
	}
	return r
}

// responseCase compares one case of both sides. A side whose riders did not respond is the same in every case.
func (p runPairs) responseCase(caseOf func(*summary.Response) summary.ResponseCase) responseCase {
	revenue := func(s *summary.Summary) money.Amount {
		earned := s.TotalRevenue()
		if s.Response == nil {
			return earned
		}
		// The cases are priced without faults. Each is taken to lose or gain the same share to them as the run did.
		priced, central := caseOf(s.Response).Revenue, s.Response.Central.Revenue
		if central == 0 || earned == central {
			return earned + priced - central
		}
		return money.Amount(math.Round(float64(earned) * (float64(priced) / float64(central))))
	}
	journeys := func(s *summary.Summary) int64 {
		if s.Response == nil {
			return s.Journeys.Completed
		}
		return caseOf(s.Response).Journeys
	}
	return responseCase{
		Elasticity: caseOf(p.b[0].Response).Elasticity,
		Revenue:    compareFigure(p, revenue),
		Journeys:   compareFigure(p, journeys),
	}
}

// isResponseKey reports whether a key says how riders respond.
func isResponseKey(key string) bool {
	return key == "riders.elasticity" || key == "riders.elasticities" || key == "riders.peak_shift"
}

// describeRules words the entries that say how B's riders respond.
func (r *priceResponse) describeRules(w wording, inputs *inputPairs) {
	entries := func(key string) (lines []string) {
		for _, entry := range scenario.ParseValue(inputs.value(1, key)).Items {
			lines = append(lines, w.describeEntry(key, entry))
		}
		return lines
	}
	r.elasticities = entries("riders.elasticities")
	r.peakShifts = entries("riders.peak_shift")
}

// responseFact states the assumption on which every figure depends most.
func (c *comparison) responseFact() page.Fact {
	text := "Assumed to make the same journeys whatever the fares."
	if r := c.Response; r != nil {
		text = "Assumed to respond to the change in fares."
		if e := r.Responsive.Elasticity; e != 0 {
			text += fmt.Sprintf(" The general elasticity is %.3g: a fare 10%% higher loses %.1f%% of its journeys.",
				e, 100*(1-math.Pow(1.1, e)))
		}
		for _, line := range r.elasticities {
			text += " " + line + "."
		}
		if r.Responsive.Elasticity == 0 && len(r.elasticities) > 0 {
			text += " Other journeys are made as often as before."
		}
		for _, line := range r.peakShifts {
			text += " " + line + "."
		}
	}
	return page.Fact{Label: "Riders", Text: text}
}

// responseFinding returns a sentence on how much the result depends on the response, or "".
func (c *comparison) responseFinding() string {
	r := c.Response
	if r == nil || r.Static.Revenue.A == 0 {
		return ""
	}
	text := " That rests on an assumed response to price: with none, revenue changes by " + r.Static.Revenue.formatPercent()
	if len(r.Range) > 0 {
		text += fmt.Sprintf(", with a weaker one by %s and with a stronger one by %s",
			r.Range[0].Revenue.formatPercent(), r.Range[1].Revenue.formatPercent())
	}
	return text + "."
}

// responseSection shows the cases side by side.
func (c *comparison) responseSection() []page.Table {
	r := c.Response
	if r == nil {
		return nil
	}
	t := c.newTable("How riders respond to the prices, by assumption")
	t.Header = []string{"Response", "Revenue in B", "Change", "%", "Journeys in B", "Change", "%"}
	t.Remark = fmt.Sprintf("Riders drop %s, add %s and move %s to another time.",
		report.Plural(r.Dropped, "journey"), report.Count(r.Added), report.Count(r.Shifted))
	if len(c.B.Runs) > 1 {
		t.Remark += " The table is of the first seed."
	}
	addRow := func(name string, one responseCase) {
		if one.Elasticity != 0 {
			name += ", elasticity " + strconv.FormatFloat(one.Elasticity, 'g', 3, 64)
		}
		t.Rows = append(t.Rows, []string{
			name,
			c.formatAmount(one.Revenue.B), page.Signed(c.formatAmount(one.Revenue.Change)), one.Revenue.formatPercent(),
			report.Count(one.Journeys.B), page.Signed(page.Number(float64(one.Journeys.Change), 0)), one.Journeys.formatPercent(),
		})
	}
	addRow("None (static)", r.Static)
	addRow("As set", r.Responsive)
	if len(r.Range) > 0 {
		addRow("Weaker", r.Range[0])
		addRow("Stronger", r.Range[1])
		t.Remark += " Revenue and journeys elsewhere are for the response as set. The range is an assumption, and no confidence " +
			"interval: unless riders.elasticity_range is given, it goes from a third to twice each elasticity, as " +
			"published figures for buses go from -0.1 to -0.6 around -0.3."
	}
	return []page.Table{t}
}

// describesReference reports whether a key or input file is part of the copy of A's tariff that B's run keeps.
func describesReference(key string) bool {
	return key == "riders.reference" || strings.HasPrefix(key, runfolder.ReferenceFolder+"/")
}
