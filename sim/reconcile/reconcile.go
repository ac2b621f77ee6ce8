// Package reconcile compares another back office's totals, by card or by operator, with those of a run, and groups the
// differences by likely cause.
//
// Our totals come from the run's uploads alone, so a correct back office that received the same uploads agrees with
// them. Each cause predicts differences from a card's own records. A cause fits a card if it predicts that card's
// difference, which makes the cause likely and does not prove it.
//
// The other back office's totals are held in memory. The run's records are read one shard at a time.
//
// This package is not part of the supported API.
package reconcile

import (
	"context"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/runfolder"
)

// maxExamples limits the examples of each cause.
const maxExamples = 3

// Basis says what a total includes.
type Basis string

// The bases. Those for cards differ only for prepaid products, and for journeys with missing records.
const (
	Charged Basis = "charged" // all that a card was charged or billed, less refunds
	Used    Basis = "used"    // a card's fares and held amounts, and the part of its products that the run used up
	Revenue Basis = "revenue" // an operator's share of the fares
)

// Result is the outcome of a reconciliation, and the output of "faresim reconcile --json". Amounts are in minor units.
type Result struct {
	Run       string       `json:"run"`
	File      string       `json:"file"`
	By        string       `json:"by"` // "card" or "operator"
	Basis     Basis        `json:"basis"`
	Currency  string       `json:"currency"`
	Decimals  int          `json:"decimals"`
	Tolerance money.Amount `json:"tolerance"`
	Passed    bool         `json:"passed"`

	// Compared counts the cards or operators that either side has.
	Compared  int64        `json:"compared"`
	Differing int64        `json:"differing"`
	Ours      money.Amount `json:"ours"`
	Theirs    money.Amount `json:"theirs"`

	Causes []Group `json:"causes"` // the most common first
	// Effects is set for operators whose difference is unexplained.
	Effects []Effect        `json:"effects,omitempty"`
	Notices usererr.Notices `json:"notices"`
}

// Group is the cards or operators whose differences have one likely cause.
type Group struct {
	Cause       string `json:"cause"`
	Description string `json:"description"`
	Count       int64  `json:"count"`
	// Ambiguous counts those that another cause fits as well.
	Ambiguous int64 `json:"ambiguous"`
	// Exposed counts the cards, differing or not, whose totals the cause could change. It is 0 if it was not counted.
	Exposed int64 `json:"exposed"`
	// Over and Under are how much their totals are above and below ours. Neither is negative.
	Over     money.Amount `json:"over"`
	Under    money.Amount `json:"under"`
	Examples []Example    `json:"examples"`
}

// Example is one card or operator that differs.
type Example struct {
	ID      string        `json:"id"`
	Ours    money.Amount  `json:"ours"`
	Theirs  *money.Amount `json:"theirs"` // nil if the file does not have it
	Records []Record      `json:"records,omitempty"`
}

// Effect is what one cause would add to the operators' total, if it applied to every card.
type Effect struct {
	Cause       string       `json:"cause"`
	Description string       `json:"description"`
	Amount      money.Amount `json:"amount"`
}

// add counts one difference.
func (g *Group) add(difference money.Amount) {
	g.Count++
	g.Over += max(0, difference)
	g.Under += max(0, -difference)
}

// run is a finished run that is open for reading.
type run struct {
	path    string
	summary *summary.Summary
	model   *engine.Model
	zone    *time.Location
}

// Compare reconciles the totals in a file with a run folder. tolerance is the largest difference that a card or an
// operator may have, in main units.
func Compare(ctx context.Context, runPath, file, tolerance string) (*Result, error) {
	s, err := runfolder.ReadFullRun(runPath)
	if err != nil {
		return nil, err
	}
	currency := s.Currency()
	allowed, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(tolerance), currency.Decimals)
	if !ok || !exact {
		return nil, usererr.Place{File: "--tolerance"}.Errorf("%q is not an amount of %s; write one such as %s",
			tolerance, currency.Code, currency.Format(5))
	}
	theirs, err := readTotals(file, currency)
	if err != nil {
		return nil, err
	}
	model, err := runfolder.CompileSaved(ctx, runPath, nil)
	if err != nil {
		return nil, err
	}
	zone, err := time.LoadLocation(s.TimeZone)
	if err != nil {
		return nil, usererr.Place{File: runPath}.Errorf("has an unknown time zone in its summary; run its scenario again")
	}
	ours := &run{path: runPath, summary: s, model: model, zone: zone}
	result := &Result{
		Run:       s.Name,
		File:      file,
		Currency:  currency.Code,
		Decimals:  currency.Decimals,
		Tolerance: money.Amount(allowed),
		Causes:    []Group{},
		Notices:   append(usererr.Notices{}, theirs.notices...),
	}
	if theirs.byOperator {
		err = result.compareOperators(ctx, ours, theirs)
	} else {
		err = result.compareCards(ctx, ours, theirs)
	}
	for _, group := range result.Causes {
		result.Differing += group.Count
	}
	result.Passed = result.Differing == 0
	return result, err
}

// agrees reports whether two amounts are within the tolerance.
func (r *Result) agrees(a, b money.Amount) bool { return max(a-b, b-a) <= r.Tolerance }

func (r *Result) currency() money.Currency {
	return money.Currency{Code: r.Currency, Decimals: r.Decimals}
}
