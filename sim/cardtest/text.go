package cardtest

import (
	"fmt"
	"strings"
)

// Text formats the result for a person: the first violation of each cause, and the verdict.
func (r *Result) Text() string {
	var b strings.Builder
	counts := map[string]int{}
	for _, c := range r.Results {
		if c.Violation != nil {
			counts[c.Violation.Cause]++
		}
	}
	for _, c := range r.Results {
		v := c.Violation
		if v == nil || counts[v.Cause] == 0 {
			continue
		}
		fmt.Fprintf(&b, "Violation: %s (%d cases, first %s)\n  %s\n", v.Cause, counts[v.Cause], c.Name, v.Detail)
		delete(counts, v.Cause)
		for i, step := range v.Steps {
			fmt.Fprintf(&b, "  %d. %s.\n", i+1, step)
		}
		if v.Expected != "" {
			fmt.Fprintf(&b, "  Expected: %s\n  Found:    %s\n", v.Expected, v.Found)
		}
		if v.Stderr != "" {
			fmt.Fprintf(&b, "  It printed:\n    %s\n", strings.ReplaceAll(v.Stderr, "\n", "\n    "))
		}
		fmt.Fprintf(&b, "  To reproduce it: %s\n\n", v.Command)
	}
	if r.Stopped != "" {
		fmt.Fprintf(&b, "Stopped early: %s.\n", r.Stopped)
	}
	verdict := "PASS"
	if r.Violations > 0 {
		verdict = "FAIL"
	}
	fmt.Fprintf(&b, "%s: %d violations in %d cases (%s, %s)\n", verdict, r.Violations, r.Cases, r.Validator, r.Scheme)
	return b.String()
}
