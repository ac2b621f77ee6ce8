package report

import (
	"fmt"

	"github.com/faresim/faresim/analytics/summary"
)

// barcodeNote says what a run assumed about barcodes, and what came of it.
func barcodeNote(b *summary.Barcodes) string {
	return fmt.Sprintf("a barcode is assumed to take %s ms to scan and to fail %.4g%% of the time (%s of %s, counted as "+
		"refused and tried again); give your own figures under barcodes",
		Count(b.AssumedScanMs), 100*b.AssumedFailureRate, Count(b.FailedScans), Plural(b.Scans, "scan"))
}
