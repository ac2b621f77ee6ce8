package tear

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/faresim/faresim/cards"
)

// Result is what card tear --json prints.
type Result struct {
	Scheme   string         `json:"scheme"`
	Recovery cards.Recovery `json:"recovery"`
	Depth    int            `json:"depth"`
	Tally
	CutPoints []CutPoint `json:"cut_points"`
}

// Tally counts sequences of cuts, and keeps the first that shows each kind of violation.
type Tally struct {
	Cases      int64       `json:"cases"`
	Violations int64       `json:"violations"`
	Examples   []Violation `json:"examples,omitempty"`
}

// CutPoint is one command of a first transaction, with all that follows from cutting it.
type CutPoint struct {
	Card string `json:"card"`
	Step
	// Shows has what the card shows, by what the cut write leaves. It has only "old" for a command that writes nothing.
	Shows      map[string]string `json:"shows"`
	Cases      int64             `json:"cases"`
	Violations int64             `json:"violations"`
}

// Step is one transaction of a sequence.
type Step struct {
	Transaction string `json:"transaction"`
	Command     int    `json:"command"` // the one that is cut, from 1; 0 if none is
	Meaning     string `json:"meaning"`
	Leaves      string `json:"leaves,omitempty"`
}

// Violation is a sequence that breaks a rule.
type Violation struct {
	Rule  string `json:"rule"`
	Card  string `json:"card"`
	Steps []Step `json:"steps"`
	Old   string `json:"old"`
	New   string `json:"new"`
	Found string `json:"found"`
}

// The rules, worded as what it is to break them.
const (
	lost         = "the card no longer reads"
	neither      = "the card shows neither the old state nor the new"
	undone       = "a transaction that was reported done is undone"
	unannounced  = "a transaction that was reported to have failed has committed"
	notRecovered = "the card does not recover"
)

// add takes in the tally of what follows some steps.
func (t *Tally) add(other *Tally, steps ...Step) {
	t.Cases, t.Violations = t.Cases+other.Cases, t.Violations+other.Violations
	for _, v := range other.Examples {
		if !slices.ContainsFunc(t.Examples, func(known Violation) bool { return known.Rule == v.Rule }) {
			v.Steps = slices.Concat(steps, v.Steps)
			t.Examples = append(t.Examples, v)
		}
	}
}

// Text is the result for a terminal: a table by cut point, the verdict, and how to reproduce each kind of violation.
func (r *Result) Text() string {
	var b strings.Builder
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	row := func(format string, args ...any) { _, _ = fmt.Fprintf(table, format+"\n", args...) } // a Builder takes all
	row("Card\tTransaction\tCommand\tCut at\tIf old\tIf new\tIf corrupt\tCases\tViolations")
	for points := r.CutPoints; len(points) > 0; {
		p, count := points[0], 1
		for ; count < len(points) && p.alike(&points[count]); count++ {
			p.Cases, p.Violations = p.Cases+points[count].Cases, p.Violations+points[count].Violations
		}
		command := fmt.Sprint(p.Command)
		if p.Command == 0 {
			command = "-"
		} else if count > 1 {
			command, p.Meaning = fmt.Sprintf("%d-%d", p.Command, p.Command+count-1), "(nothing is stored)"
		}
		row("%s\t%s\t%s\t%s\t%s\t%s\t%s\t%d\t%d", p.Card, p.Transaction, command, p.Meaning,
			p.Shows["old"], cmp.Or(p.Shows["new"], "-"), cmp.Or(p.Shows["corrupt"], "-"), p.Cases, p.Violations)
		points = points[count:]
	}
	_ = table.Flush()
	b.WriteString("\nThe three columns give the state that the card shows if the cut write leaves old, new or corrupt bytes.\n")
	for _, s := range starts {
		fmt.Fprintf(&b, "The %s card is %s.\n", s.name, s.about)
	}
	for _, v := range r.Examples {
		b.WriteString(v.text())
	}
	verdict := "PASS"
	if r.Violations > 0 {
		verdict = "FAIL"
	}
	fmt.Fprintf(&b, "\n%s: %d violations in %d cases (%s, %s recovery, depth %d)\n", verdict, r.Violations, r.Cases, r.Scheme, r.Recovery, r.Depth)
	return b.String()
}

// alike reports whether two commands store nothing, and can share a line.
func (p *CutPoint) alike(next *CutPoint) bool {
	return p.Command > 0 && next.Command > 0 && len(p.Shows) == 1 && len(next.Shows) == 1 && p.Shows["old"] == next.Shows["old"]
}

func (v *Violation) text() string {
	text := fmt.Sprintf("\nViolation: %s. To reproduce it:\n  1. Take %s.\n", v.Rule, v.Card)
	for i, step := range v.Steps {
		how := fmt.Sprintf("Cut a %s at command %d (%s)", step.Transaction, step.Command, step.Meaning)
		if step.Command == 0 {
			how = "Make a whole " + step.Transaction
		} else if step.Leaves != "" {
			how += ", leaving " + step.Leaves + " bytes"
		}
		text += fmt.Sprintf("  %d. %s.\n", i+2, how)
	}
	return text + fmt.Sprintf("  Old state: %s\n  New state: %s\n  Found:     %s\n", v.Old, v.New, v.Found)
}
