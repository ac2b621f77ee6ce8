// Package compare compares two scenarios or finished runs, A and B: which operators earn more, which riders pay more,
// and how the queues, dwell and equipment change.
//
// Every change is B minus A. Amounts are in minor units, and are those of the first seed. With several seeds, each
// change also has a confidence interval, calculated from the difference between the two runs of each seed.
//
// The page is for readers who do not know faresim. It says what the runs cover, and calls an assumption an assumption.
// Each of its sections has a file, with the section's part of the JSON; document.go puts them in order.
//
// Individual cards are compared only if the same passengers set out on the same rides in both runs. One shard of
// each run is in memory at a time.
//
// This package is not part of the supported API.
package compare

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// comparison is the content of comparison.json.
type comparison struct {
	FormatVersion      int          `json:"format_version"`
	Title              string       `json:"title"`
	AuditsPassed       *bool        `json:"audits_passed"`
	Changed            bool         `json:"changed"`
	Warnings           []string     `json:"warnings"`
	Notes              []string     `json:"notes"`
	Assumptions        []string     `json:"assumptions"`
	InputNotices       []string     `json:"input_notices"`
	Currency           string       `json:"currency"`
	Decimals           int          `json:"decimals"`
	A                  side         `json:"a"`
	B                  side         `json:"b"`
	Differences        []difference `json:"differences"`
	DifferencesInWords []string     `json:"differences_in_words"`
	Basis              basis        `json:"basis"`
	Total              total        `json:"total"`
	// Operations is nil for prices-only runs.
	Operations *operations `json:"operations,omitempty"`
	// Media is nil if both sides have only the same stored-value scheme, and no cost of collection.
	Media *media `json:"media,omitempty"`
	// Response is nil unless riders respond to prices.
	Response *priceResponse `json:"response,omitempty"`
	// FullSize scales a sample up. It is nil unless the runs are a sample.
	FullSize *estimate `json:"full_size"`
	Yearly   *yearly   `json:"yearly"`
	// YearlyLeftOut says why there is no yearly figure, if Yearly is nil.
	YearlyLeftOut string        `json:"yearly_left_out,omitempty"`
	Operators     []operator    `json:"operators"`
	Products      []product     `json:"products"`
	Riders        *riderChanges `json:"riders"`
	// RidersLeftOut says why the cards were not compared, if Riders is nil.
	RidersLeftOut string `json:"riders_left_out,omitempty"`
}

// side identifies the runs of A or of B.
type side struct {
	Name string         `json:"name"`
	Runs []study.RunRef `json:"runs"`
}

// Run compares B with A, using the given number of seeds.
func Run(ctx context.Context, a, b study.Variant, seeds int, options study.Options) (*study.Result, error) {
	a.Folder, b.Folder = "a", "b"
	b.Reference = new(a)
	a.IsReference = b.Responds()
	plan, err := study.NewPlan(ctx, []study.Variant{a, b}, seeds)
	if err != nil {
		return nil, err
	}
	skeletonA, skeletonB := plan.Skeletons[0], plan.Skeletons[1]
	if seeds > 1 && skeletonA.Seed != skeletonB.Seed {
		return nil, usererr.Place{File: "--replications"}.Errorf(
			"pairs runs by seed, but A starts at %d and B at %d; add --set seed=%[1]d", skeletonA.Seed, skeletonB.Seed)
	}
	return plan.Execute(options, skeletonA.Name+"-vs-"+skeletonB.Name, func(runs [][]study.Run) (*study.Result, error) {
		paired := runPairs{a: runs[0], b: runs[1]}
		c, err := paired.compare(ctx)
		if err != nil {
			return nil, err
		}
		if err := c.describe(paired, [2]study.Variant{a, b}, options.Title); err != nil {
			return nil, err
		}
		return &study.Result{Name: "comparison", Data: c, Document: c.document(paired)}, nil
	})
}

// runPairs holds the runs of A and of B. The runs a[i] and b[i] are compared with each other.
type runPairs struct{ a, b []study.Run }

func (p runPairs) all() []study.Run { return slices.Concat(p.a, p.b) }

func (p runPairs) compare(ctx context.Context) (c *comparison, err error) {
	a, b := p.a[0], p.b[0]
	c = &comparison{
		FormatVersion: study.FormatVersion,
		AuditsPassed:  study.AuditsPassed(p.all()),
		Currency:      a.Money.Currency,
		Decimals:      a.Money.Decimals,
		A:             side{Name: a.Name, Runs: study.RunRefs(p.a)},
		B:             side{Name: b.Name, Runs: study.RunRefs(p.b)},
		Total:         p.total(),
		Response:      p.response(),
		Operations:    p.operations(),
		Media:         p.media(),
	}
	for _, o := range slices.Concat(a.Operators, b.Operators) {
		if !slices.ContainsFunc(c.Operators, func(listed operator) bool { return listed.ID == o.ID }) {
			earned := p.earnings(func(id string) bool { return id == o.ID })
			c.Operators = append(c.Operators, operator{ID: o.ID, Name: o.Name, earnings: earned})
			c.Changed = c.Changed || earned.Revenue.differsOnAnySeed || earned.Reimbursement.differsOnAnySeed ||
				earned.Income.differsOnAnySeed
		}
	}
	for _, sold := range slices.Concat(a.Products, b.Products) {
		if !slices.ContainsFunc(c.Products, func(listed product) bool { return listed.ID == sold.ID }) {
			revenue := p.productRevenue(sold.ID)
			c.Products = append(c.Products, product{ID: sold.ID, Revenue: revenue})
			c.Changed = c.Changed || revenue.differsOnAnySeed
		}
	}
	c.RidersLeftOut = p.whyCardsAreNotComparable()
	if c.RidersLeftOut == "" {
		c.Riders, err = p.compareRiders(ctx)
		if err != nil {
			return nil, err
		}
		c.Changed = c.Changed || c.Riders.differsOnAnySeed
	}
	c.Warnings = p.warnings()
	c.Notes = append(p.notes(c.Riders), p.mediaNotes(c.Media)...)
	c.Assumptions = p.assumptions()
	if c.Media != nil {
		c.Assumptions = append(c.Assumptions, report.MediaAssumptions(a.Summary, b.Summary)...)
	}
	c.InputNotices = p.inputNotices()
	return c, nil
}

// describe adds what comes from the two scenarios: their differences, the title, the basis and the scaled figures.
func (c *comparison) describe(p runPairs, variants [2]study.Variant, title string) error {
	inputs, err := readInputs(p.a[0].Folder, p.b[0].Folder)
	if err != nil {
		return err
	}
	unset, err := keysLeftOnAuto(variants)
	if err != nil {
		return err
	}
	c.Differences = inputs.differences()
	w := newWording(c)
	changes := c.Differences
	if p.a[0].Response == nil {
		// B's response is then no change from A, but an assumption of the study, which the page states apart.
		changes = slices.DeleteFunc(slices.Clone(changes), func(d difference) bool { return isResponseKey(d.Key) })
	}
	c.DifferencesInWords = w.describeAll(changes, unset)
	if c.Response != nil {
		c.Response.describeRules(w, inputs)
	}
	c.Title = cmp.Or(strings.TrimSpace(title), c.defaultTitle())
	c.Basis.A = newRunBasis(p.a[0], inputs.value(0, "demand.scale"))
	c.Basis.B = newRunBasis(p.b[0], inputs.value(1, "demand.scale"))
	c.scaleUp(p, inputs.daysPerYear())
	return nil
}
