package tear

import (
	"slices"

	"github.com/faresim/faresim/cards"
)

// A cut is a simulated removal of the card during one command. The depth is how many transactions in a row are cut. The
// rules are those that a card must keep after a cut; the constants below list them.

// Result is the outcome of [Run]. Its JSON is the output of "faresim card tear --json".
type Result struct {
	Scheme   string         `json:"scheme"`
	Recovery cards.Recovery `json:"recovery"`
	Depth    int            `json:"depth"`
	Tally
	CutPoints []CutPoint `json:"cut_points"`

	form cards.Form
}

// Tally counts the sequences of cuts that were tried, and the sequences that broke a rule.
type Tally struct {
	Cases      int64       `json:"cases"`
	Violations int64       `json:"violations"`
	Examples   []Violation `json:"examples,omitempty"` // the first violation of each rule
}

// CutPoint is one command of a first transaction, with the results of all sequences that start by cutting it.
type CutPoint struct {
	Card string `json:"card"` // the name of the starting card
	Step
	// Shows maps the bytes that the cut write leaves ("old", "new" or "corrupt") to the state that the card then shows
	// ("old", "new", "either", "NEITHER" or "LOST"). For a command that writes nothing, the only key is "old".
	Shows      map[string]string `json:"shows"`
	Cases      int64             `json:"cases"`
	Violations int64             `json:"violations"`
}

// Step is one transaction in a sequence, and where it is cut.
type Step struct {
	Transaction string `json:"transaction"`
	Command     int    `json:"command"`          // the command that is cut, from 1; 0 if the transaction completes
	Meaning     string `json:"meaning"`          // what that command does
	Leaves      string `json:"leaves,omitempty"` // the bytes that a cut write leaves
}

// Violation is a sequence of cuts that breaks a rule.
type Violation struct {
	Rule  string `json:"rule"`
	Card  string `json:"card"` // the description of the starting card
	Steps []Step `json:"steps"`
	Old   string `json:"old"`   // the state before the last step
	New   string `json:"new"`   // the state that the last step should lead to
	Found string `json:"found"` // the state that the card shows, or the terminal's error
}

// The values of [Violation.Rule]. Each describes how a rule was broken.
const (
	ruleUnreadable       = "the card no longer reads"
	ruleNeitherState     = "the card shows neither the old state nor the new"
	ruleSuccessUndone    = "a transaction that was reported done is undone"
	ruleFailureCommitted = "a transaction that was reported to have failed has committed"
	ruleNotRecovered     = "the card does not recover"
)

// add adds another tally to t. The other tally's examples are prefixed with the steps that led to them.
func (t *Tally) add(other *Tally, earlierSteps ...Step) {
	t.Cases += other.Cases
	t.Violations += other.Violations
	for _, example := range other.Examples {
		if !slices.ContainsFunc(t.Examples, func(known Violation) bool { return known.Rule == example.Rule }) {
			example.Steps = slices.Concat(earlierSteps, example.Steps)
			t.Examples = append(t.Examples, example)
		}
	}
}

// newCutPoint returns the cut at one of a transaction's commands, or no cut if at is the number of commands.
func newCutPoint(scheme cards.Scheme, transaction string, sent []cards.Exchange, at int) *CutPoint {
	point := &CutPoint{Step: Step{Transaction: transaction, Meaning: "not cut"}, Shows: map[string]string{}}
	if at < len(sent) {
		point.Command = at + 1
		point.Meaning, _ = scheme.Explain(sent[:at], sent[at].Command)
	}
	return point
}

// note records what the card shows after one outcome of the cut, and returns the step that reproduces that outcome.
func (p *CutPoint) note(o *Outcome, shows string, writes bool) Step {
	leaves := o.Leaves.String()
	if earlier := p.Shows[leaves]; earlier != "" && earlier != shows {
		shows = "either" // two corruptions of this write lead to different states
	}
	p.Shows[leaves] = shows
	step := p.Step
	if writes {
		step.Leaves = leaves
	}
	return step
}

// addCutPoint adds the results of one cut of a starting card.
func (r *Result) addCutPoint(start *startingCard, point *CutPoint, tally *Tally) {
	point.Card = start.name
	point.Cases = tally.Cases
	point.Violations = tally.Violations
	r.CutPoints = append(r.CutPoints, *point)
	for i := range tally.Examples {
		tally.Examples[i].Card = start.description
	}
	r.add(tally)
}
