package engine

import "github.com/faresim/faresim/analytics/summary"

func describeValidation(m *Model, tally *summary.Tally) *summary.Validation { return nil }
