package scenario

import (
	"time"

	"github.com/faresim/faresim/internal/random"
)

// Barcodes is the section barcodes. Its scan_time is in Cards.Timing.
type Barcodes struct {
	FailureRate random.Rate
}

// defaultScanFailureRate is the default of barcodes.failure_rate, 5%. It is an assumption.
const defaultScanFailureRate = random.Always / 20

func (s *Scenario) barcodeKeys() []key {
	return []key{
		newKey("barcodes.scan_time", duration(&s.Cards.Timing.Scan, time.Millisecond, time.Minute),
			"the time to line up and scan a barcode; the default is assumed"),
		newKey("barcodes.failure_rate", rateBelowOne(&s.Barcodes.FailureRate),
			"the share of scans that read nothing, and are tried again; the default is assumed").
			withDetails("A failed scan delays the gate or the door, and loses no fare."),
	}
}
