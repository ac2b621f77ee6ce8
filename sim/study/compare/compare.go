// Package compare sets two scenarios or finished runs side by side: who earns more, and who pays more.
//
// Every change is B less A. Amounts are minor units, and exact for the first seed. With more seeds each change also
// has an interval, from the differences seed by seed. Cards are compared one by one only if the same passengers set
// out on the same rides in both runs, and then one shard of each is in memory at a time.
package compare

import (
	"context"
	"slices"

	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// comparison is comparison.json.
type comparison struct {
	FormatVersion int          `json:"format_version"`
	AuditsPassed  bool         `json:"audits_passed"`
	Changed       bool         `json:"changed"`
	Notes         []string     `json:"notes"`
	Currency      string       `json:"currency"`
	Decimals      int          `json:"decimals"`
	A             side         `json:"a"`
	B             side         `json:"b"`
	Differences   []difference `json:"differences"`
	Total         earnings     `json:"total"`
	Operators     []operator   `json:"operators"`
	Products      []product    `json:"products"`
	Riders        *riders      `json:"riders"`
	// RidersLeftOut says why, if Riders is nil.
	RidersLeftOut string `json:"riders_left_out,omitempty"`
}

type side struct {
	Name string        `json:"name"`
	Runs []study.Trace `json:"runs"`
}

// change is one amount in both runs.
type change struct {
	A        money.Amount    `json:"a"`
	B        money.Amount    `json:"b"`
	Change   money.Amount    `json:"change"`
	Interval *stats.Interval `json:"interval,omitempty"`
	anySeed  bool            // has a change
}

type earnings struct {
	Revenue       change `json:"revenue"`
	Reimbursement change `json:"reimbursement"`
	Income        change `json:"income"`
}

type operator struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	earnings
}

type product struct {
	ID      string `json:"id"`
	Revenue change `json:"revenue"`
}

// Run compares B with A on so many seeds.
func Run(ctx context.Context, a, b study.Arm, seeds int, options study.Options) (*study.Result, error) {
	a.Folder, b.Folder = "a", "b"
	plan, err := study.NewPlan(ctx, []study.Arm{a, b}, seeds)
	if err != nil {
		return nil, err
	}
	shapeA, shapeB := plan.Shapes[0], plan.Shapes[1]
	if seeds > 1 && shapeA.Seed != shapeB.Seed {
		return nil, usererr.Place{File: "--replications"}.Errorf("pairs runs by seed, but A starts at %d and B at %d; add --set seed=%[1]d", shapeA.Seed, shapeB.Seed)
	}
	return plan.Conduct(options, shapeA.Name+"-vs-"+shapeB.Name, func(runs [][]study.Run) (*study.Result, error) {
		paired := pairs{runs[0], runs[1]}
		c, err := paired.compare(ctx)
		if err != nil {
			return nil, err
		}
		return &study.Result{Name: "comparison", Data: c, Document: c.document(paired)}, nil
	})
}

// pairs has each side's runs by seed.
type pairs struct{ a, b []study.Run }

func (p pairs) all() []study.Run { return slices.Concat(p.a, p.b) }

func (p pairs) compare(ctx context.Context) (c *comparison, err error) {
	a, b := p.a[0], p.b[0]
	c = &comparison{
		FormatVersion: study.FormatVersion, AuditsPassed: len(study.FailedAudits(p.all())) == 0, Currency: a.Money.Currency, Decimals: a.Money.Decimals,
		A: side{a.Name, study.Traces(p.a)}, B: side{b.Name, study.Traces(p.b)}, Total: p.earnings(func(string) bool { return true }),
	}
	if c.Differences, err = differences(a.Folder, b.Folder); err != nil {
		return nil, err
	}
	for _, o := range slices.Concat(a.Operators, b.Operators) {
		if !slices.ContainsFunc(c.Operators, func(listed operator) bool { return listed.ID == o.ID }) {
			earned := p.earnings(func(id string) bool { return id == o.ID })
			c.Operators = append(c.Operators, operator{o.ID, o.Name, earned})
			c.Changed = c.Changed || earned.Revenue.anySeed || earned.Reimbursement.anySeed || earned.Income.anySeed
		}
	}
	for _, sold := range slices.Concat(a.Products, b.Products) {
		if !slices.ContainsFunc(c.Products, func(listed product) bool { return listed.ID == sold.ID }) {
			revenue := p.productRevenue(sold.ID)
			c.Products, c.Changed = append(c.Products, product{sold.ID, revenue}), c.Changed || revenue.anySeed
		}
	}
	if c.RidersLeftOut = p.whyNotByCard(); c.RidersLeftOut == "" {
		if c.Riders, err = p.riders(ctx); err != nil {
			return nil, err
		}
		c.Changed = c.Changed || c.Riders.anySeed
	}
	c.Notes = p.notes(c.Riders)
	return c, nil
}

func (p pairs) change(amountIn func(*summary.Summary) money.Amount) change {
	c := change{A: amountIn(p.a[0].Summary), B: amountIn(p.b[0].Summary)}
	c.Change = c.B - c.A
	var changes []float64
	for i := range p.a {
		moved := amountIn(p.b[i].Summary) - amountIn(p.a[i].Summary)
		changes, c.anySeed = append(changes, float64(moved)), c.anySeed || moved != 0
	}
	if len(changes) > 1 {
		c.Interval = stats.Of(changes)
	}
	return c
}

// earnings adds up some operators'. One that a run lacks earns nothing there.
func (p pairs) earnings(wanted func(id string) bool) earnings {
	sum := func(part func(settlement.Statement) money.Amount) change {
		return p.change(func(s *summary.Summary) (total money.Amount) {
			for _, statement := range s.Statements {
				if wanted(statement.ID) {
					total += part(statement)
				}
			}
			return total
		})
	}
	return earnings{
		Revenue:       sum(func(s settlement.Statement) money.Amount { return s.Revenue }),
		Reimbursement: sum(func(s settlement.Statement) money.Amount { return s.Reimbursement }),
		Income:        sum(func(s settlement.Statement) money.Amount { return s.Income }),
	}
}

func (p pairs) productRevenue(id string) change {
	return p.change(func(s *summary.Summary) money.Amount {
		for _, sold := range s.Products {
			if sold.ID == id {
				return sold.Revenue
			}
		}
		return 0
	})
}
