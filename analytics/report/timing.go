package report

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/analytics/summary"
)

// This file says where tap times come from, and what they assume.

// tapTimeBasis says what kind of figure a run's tap times are.
func tapTimeBasis(s *summary.Summary) string {
	for _, scheme := range s.Schemes {
		if scheme.TimingValidator != "" {
			return "modelled, with a validator's measured time"
		}
	}
	if s.Cash != nil {
		return "modelled, and assumed for cash tickets"
	}
	return "modelled"
}

// isAssumedBankCard reports whether a medium is a bank card whose tap time was not measured.
func isAssumedBankCard(s *summary.Summary, scheme summary.Scheme) bool {
	return scheme.TimingAssumed && slices.ContainsFunc(s.ByMedium, func(m summary.Medium) bool {
		return m.ID == scheme.ID && m.Form == summary.BankCardForm
	})
}

// tapTailNote says that the percentiles of bank cards lack the slow taps. It is "" if no run has such taps.
func tapTailNote(runs ...*summary.Summary) string {
	for _, s := range runs {
		for _, scheme := range s.Schemes {
			if scheme.TapMs.Samples > 0 && isAssumedBankCard(s, scheme) {
				return "every bank card takes the same time here, but real taps have a long tail (beyond 900 ms in London " +
					"in 2013), so p95 and p99 are likely too low"
			}
		}
	}
	return ""
}

// timingBasis says briefly where a scheme's command times come from.
func timingBasis(scheme summary.Scheme) string {
	switch {
	case scheme.TimingValidator != "":
		return "measured validator, modelled card"
	case scheme.TimingAssumed:
		return "assumed"
	case scheme.TimingMeasured:
		return "measured"
	}
	return "published"
}

// barcodeNote says what a run assumed about barcodes, and what came of it.
func barcodeNote(b *summary.Barcodes) string {
	return fmt.Sprintf("a barcode is assumed to take %s ms to scan and to fail %.4g%% of the time (%s of %s, counted as "+
		"refused and tried again); give your own figures under barcodes",
		Count(b.AssumedScanMs), 100*b.AssumedFailureRate, Count(b.FailedScans), Plural(b.Scans, "scan"))
}
