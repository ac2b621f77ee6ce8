package cardreport

import (
	"slices"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/junit"
)

// JUnit returns the report as JUnit XML, with a suite for each group of cases and one for the thresholds.
func (r *Report) JUnit() []byte {
	var suites []junit.Suite
	for _, c := range r.Results {
		test := junit.Case{Name: c.Name}
		for _, tap := range c.Taps {
			test.Time += max(0, tap.End.Sub(tap.Start))
		}
		if c.Violation != nil {
			var detail report.Screen
			writeViolation(&detail, c.Violation)
			test.Failure = &junit.Problem{Message: c.Violation.Cause, Detail: detail.String()}
			test.Stderr = c.Violation.Stderr
		}
		name := r.Scheme + "." + c.Group
		i := slices.IndexFunc(suites, func(s junit.Suite) bool { return s.Name == name })
		if i < 0 {
			i = len(suites)
			suites = append(suites, junit.Suite{Name: name})
		}
		suites[i].Cases = append(suites[i].Cases, test)
	}
	if r.Stopped != "" {
		stopped := junit.Case{Name: "runs every case", Error: &junit.Problem{Message: r.Stopped}}
		suites = append(suites, junit.Suite{Name: r.Scheme, Cases: []junit.Case{stopped}})
	}
	return junit.Encode(r.subject(), append(suites, threshold.JUnitSuite(r.Thresholds))...)
}
