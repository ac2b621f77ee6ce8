package cardreport

import (
	"fmt"
	"math"
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/sim/cardtest"
)

// These are the judgements on a difference in measured time.
const (
	beyondNoise   = "beyond noise"
	withinNoise   = "within noise"
	tooFewTaps    = "too few taps"
	notComparable = "other transport"
)

// Comparison says how a later test differs from an earlier one. Its JSON is a public format.
type Comparison struct {
	// Passed is true if there are no Regressions, each of which is a phrase.
	Passed      bool     `json:"passed"`
	Regressions []string `json:"regressions"`
	Scheme      string   `json:"scheme"`
	Before      Side     `json:"before"`
	After       Side     `json:"after"`
	// TolerancePercent is the share of the earlier estimated tap by which a tap may become slower.
	TolerancePercent float64 `json:"tolerance_percent"`

	// NewViolations are the later test's failed cases that passed before, did not run, or had another cause.
	NewViolations []cardtest.Case `json:"new_violations"`
	// FixedViolations are the earlier test's failed cases that now pass. KeptViolations fail in both, for one cause.
	FixedViolations []cardtest.Case `json:"fixed_violations"`
	KeptViolations  []cardtest.Case `json:"kept_violations"`
	// OnlyBefore and OnlyAfter name the cases that only one test ran.
	OnlyBefore []string `json:"only_before"`
	OnlyAfter  []string `json:"only_after"`

	Transactions []TransactionChange `json:"transactions"` // those that both tests timed
	Notes        []string            `json:"notes"`

	lessCorrect bool
}

// Side describes one of the two tests.
type Side struct {
	Validator  string `json:"validator"`
	Transport  string `json:"transport"`
	Date       string `json:"date"`
	Cases      int64  `json:"cases"`
	Violations int64  `json:"violations"`
}

// TransactionChange compares the mean taps of one kind.
type TransactionChange struct {
	FiguresChange
	Slower bool            `json:"slower"` // by more than the tolerance
	Phases []FiguresChange `json:"phases"`
}

// FiguresChange compares the means of a whole tap or of one phase.
type FiguresChange struct {
	ID         string `json:"id"`
	Commands   Change `json:"commands"`
	Bytes      Change `json:"bytes"`
	ModelledMs Change `json:"modelled_ms"`
	MeasuredMs Change `json:"measured_ms"`
	// NoiseMs is the 95% margin of the difference in MeasuredMs, or nil if it is unknown. Noise judges the difference.
	NoiseMs *float64 `json:"noise_ms"`
	Noise   string   `json:"noise"`
}

// Change is one figure in both tests.
type Change struct {
	Before     float64 `json:"before"`
	After      float64 `json:"after"`
	Difference float64 `json:"difference"`
}

func newChange(before, after *float64) Change {
	return Change{Before: *before, After: *after, Difference: rounded(*after - *before)}
}

// Compare judges a later report against an earlier one. It fails if they are of different schemes.
func Compare(before, after *Report, tolerancePercent float64) (*Comparison, error) {
	if before.Scheme != after.Scheme {
		return nil, fmt.Errorf("is a test on %s, and the earlier test is on %s; compare two tests of one scheme",
			after.Scheme, before.Scheme)
	}
	c := &Comparison{
		Regressions:      []string{},
		Scheme:           after.Scheme,
		Before:           before.side(),
		After:            after.side(),
		TolerancePercent: tolerancePercent,
		NewViolations:    []cardtest.Case{},
		FixedViolations:  []cardtest.Case{},
		KeptViolations:   []cardtest.Case{},
		OnlyBefore:       []string{},
		OnlyAfter:        []string{},
		Transactions:     []TransactionChange{},
		Notes:            []string{},
	}
	c.compareCases(before, after)
	c.lessCorrect = len(c.Regressions) > 0
	c.compareTimes(before, after)
	c.Passed = len(c.Regressions) == 0
	return c, nil
}

// IsLessCorrect reports whether the later test has a new violation, or did not finish.
func (c *Comparison) IsLessCorrect() bool { return c.lessCorrect }

func (r *Report) side() Side {
	return Side{Validator: r.Validator, Transport: r.Transport, Date: r.Date, Cases: r.Cases, Violations: r.Violations}
}

func (r *Report) violationsByCase() map[string]*cardtest.Violation {
	violations := map[string]*cardtest.Violation{}
	for _, c := range r.Results {
		violations[c.Name] = c.Violation
	}
	return violations
}

func (c *Comparison) compareCases(before, after *Report) {
	earlier, later := before.violationsByCase(), after.violationsByCase()
	for _, test := range after.Results {
		old, ranBefore := earlier[test.Name]
		if !ranBefore {
			c.OnlyAfter = append(c.OnlyAfter, test.Name)
		}
		switch {
		case test.Violation == nil:
		case old != nil && old.Cause == test.Violation.Cause:
			c.KeptViolations = append(c.KeptViolations, test)
		default:
			c.NewViolations = append(c.NewViolations, test)
		}
	}
	failedOnlyBefore := 0
	for _, test := range before.Results {
		switch violation, ranAfter := later[test.Name]; {
		case !ranAfter:
			c.OnlyBefore = append(c.OnlyBefore, test.Name)
			if test.Violation != nil {
				failedOnlyBefore++
			}
		case test.Violation != nil && violation == nil:
			c.FixedViolations = append(c.FixedViolations, test)
		}
	}
	if count := len(c.NewViolations); count > 0 {
		c.Regressions = append(c.Regressions, report.Plural(count, "new violation"))
	}
	if after.Stopped != "" {
		c.Regressions = append(c.Regressions, "the later test stopped early: "+after.Stopped)
	}
	if before.Stopped != "" {
		c.addNote("the earlier test stopped early: %s", before.Stopped)
	}
	if failedOnlyBefore > 0 {
		c.addNote("%s that failed before did not run again, and cannot count as fixed",
			report.Plural(failedOnlyBefore, "case"))
	}
}

func (c *Comparison) addNote(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

func (c *Comparison) compareTimes(before, after *Report) {
	if before.Transport != after.Transport {
		c.addNote("the tests used different transports, so their measured times are not judged")
	}
	if before.Model != after.Model {
		c.addNote("the tests used different timing models, so their modelled times may differ for the same commands")
	}
	for _, later := range after.Transactions {
		i := slices.IndexFunc(before.Transactions, func(t Transaction) bool { return t.ID == later.ID })
		if i < 0 || before.Transactions[i].Taps <= 0 || later.Taps <= 0 {
			c.addNote("%s was not timed in both tests", later.ID)
			continue
		}
		c.compareTransaction(before.Transactions[i], later)
	}
}

// compareTransaction adds the change in one kind of transaction. A difference in measured time counts towards a
// regression only if it is beyond the noise. The modelled time has no noise, and always counts.
func (c *Comparison) compareTransaction(before, after Transaction) {
	change := TransactionChange{FiguresChange: c.compareFigures(after.ID, before.Figures, after.Figures)}
	for _, phase := range after.Phases {
		if i := slices.IndexFunc(before.Phases, func(p Phase) bool { return p.ID == phase.ID }); i >= 0 {
			change.Phases = append(change.Phases, c.compareFigures(phase.ID, before.Phases[i].Figures, phase.Figures))
		}
	}
	addedMs := change.ModelledMs.Difference
	if before.Taps != after.Taps {
		// Some starting cards need more commands than others, so the mean changes with the mix of cases.
		addedMs = *after.ModelledMs.P50 - *before.ModelledMs.P50
		c.addNote("%s was timed in %d taps and then in %d, so its means are of different cases, and its modelled time "+
			"is judged by the median", after.ID, before.Taps, after.Taps)
	}
	parts := fmt.Sprintf("modelled %+.1f", addedMs)
	switch change.Noise {
	case beyondNoise:
		addedMs += change.MeasuredMs.Difference
		parts += fmt.Sprintf(", measured %+.1f", change.MeasuredMs.Difference)
	case tooFewTaps:
		c.addNote("%s has too few taps to judge its measured time; raise --taps", after.ID)
	}
	allowedMs := (change.ModelledMs.Before + change.MeasuredMs.Before) * c.TolerancePercent / 100
	change.Slower = addedMs > allowedMs
	if change.Slower {
		c.Regressions = append(c.Regressions, fmt.Sprintf("%s is %.1f ms slower (%s)", after.ID, addedMs, parts))
	}
	c.Transactions = append(c.Transactions, change)
}

func (c *Comparison) compareFigures(id string, before, after Figures) FiguresChange {
	change := FiguresChange{
		ID:         id,
		Commands:   newChange(before.Commands, after.Commands),
		Bytes:      newChange(before.Bytes, after.Bytes),
		ModelledMs: newChange(before.ModelledMs.Mean, after.ModelledMs.Mean),
		MeasuredMs: newChange(before.MeasuredMs.Mean, after.MeasuredMs.Mean),
	}
	switch {
	case c.Before.Transport != c.After.Transport:
		change.Noise = notComparable
	case before.MarginMs == nil || after.MarginMs == nil:
		change.Noise = tooFewTaps
	default:
		// The two means are independent, so their margins add in quadrature.
		change.NoiseMs = new(rounded(math.Hypot(*before.MarginMs, *after.MarginMs)))
		change.Noise = withinNoise
		if math.Abs(change.MeasuredMs.Difference) > *change.NoiseMs {
			change.Noise = beyondNoise
		}
	}
	return change
}
