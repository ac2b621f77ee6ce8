package threshold

import (
	"strconv"

	"github.com/faresim/faresim/internal/junit"
)

// JUnitSuite returns a suite that has one case for each threshold.
func JUnitSuite(results []Result) junit.Suite {
	suite := junit.Suite{Name: "thresholds"}
	for _, result := range results {
		c := junit.Case{Name: result.Threshold}
		switch {
		case result.NotSimulated:
			c.Skipped = &junit.Problem{Message: "not simulated"}
		case result.Value == nil:
			c.Failure = &junit.Problem{Message: "missed: there were no samples"}
		case !result.Met:
			c.Failure = &junit.Problem{Message: "missed: the value is " + strconv.FormatFloat(*result.Value, 'f', -1, 64)}
		}
		suite.Cases = append(suite.Cases, c)
	}
	return suite
}
