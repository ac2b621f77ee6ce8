package engine

import (
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/scenario"
)

// scanFailureRate returns the share of a medium's presentations that are failed scans.
func scanFailureRate(s *scenario.Scenario, kind *cards.Definition) random.Rate {
	if kind.Form != cards.Barcode {
		return 0
	}
	return s.Barcodes.FailureRate
}

// describeBarcodes returns the summary's section on barcodes, or nil if nobody scans one.
func describeBarcodes(m *Model, schemes []summary.Scheme) *summary.Barcodes {
	for _, scheme := range schemes {
		if cards.Lookup(scheme.ID).Form == cards.Barcode {
			return &summary.Barcodes{
				Medium:             scheme.ID,
				AssumedScanMs:      m.Scenario.Cards.Timing.Scan.Milliseconds(),
				AssumedFailureRate: float64(m.Scenario.Barcodes.FailureRate) / float64(random.Always),
				Scans:              scheme.Taps.Total,
				FailedScans:        scheme.Taps.RefusedBy.FailedScan,
			}
		}
	}
	return nil
}
