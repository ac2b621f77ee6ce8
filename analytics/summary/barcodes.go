package summary

// Barcodes describes the scans of barcodes at validators, and the settings that they rest on.
type Barcodes struct {
	// Medium is the name of the barcodes in cards.mix.
	Medium string `json:"medium"`
	// AssumedScanMs is barcodes.scan_time, in milliseconds.
	AssumedScanMs int64 `json:"assumed_scan_ms"`
	// AssumedFailureRate is barcodes.failure_rate, from 0 to 1.
	AssumedFailureRate float64 `json:"assumed_failure_rate"`
	// Scans counts all scans, including those that failed.
	Scans int64 `json:"scans"`
	// FailedScans counts the scans that read nothing, and were tried again.
	FailedScans int64 `json:"failed_scans"`
}
