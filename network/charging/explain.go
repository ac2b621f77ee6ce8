package charging

import (
	"fmt"

	"github.com/faresim/faresim/internal/money"
)

// Step is one rule's effect on what a tap charges, in words for a fare analyst.
type Step struct {
	Amount money.Amount // what the rule added; negative for a reduction
	Text   string
}

// ExplainTo makes the Pricer report each rule that acts on a tap, other than the tariff's own prices, which
// [Rules.Explain] describes. A nil function turns the reports off.
func (p *Pricer) ExplainTo(report func(Step)) { p.report = report }

// explaining reports whether steps are wanted. Callers check it first, so that a run formats nothing.
func (p *Pricer) explaining() bool { return p.report != nil }

func (p *Pricer) explain(amount money.Amount, format string, args ...any) {
	p.report(Step{Amount: amount, Text: fmt.Sprintf(format, args...)})
}
