package engine

import (
	"context"
	"errors"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
)

func compileLog(ctx context.Context, s *scenario.Scenario, rules *charging.Rules, notices *usererr.Notices) (demand.Source, error) {
	return nil, errors.ErrUnsupported
}

func describeLog(m *Model, tally *summary.Tally) *summary.Log { return nil }
