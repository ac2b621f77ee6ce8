package loadtest

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// A batch is sent as soon as it is full. Otherwise the first rule that applies says when:
//   - with [Test.Linger], when its first record has waited that long;
//   - on a schedule that follows uploads, if a batch is a request, when its device uploads it;
//   - at once, but no sooner than [Target.BatchInterval] after the previous batch.

// followsUploads reports whether each batch holds records of one upload by one device.
func (t *trial) followsUploads() bool {
	return t.StartsUpload != nil && t.Linger == nil && t.BatchIsRequest
}

// batchLimit returns the ordinal after the last record that may share a batch with the record first.
func (t *trial) batchLimit(first int64) int64 {
	limit := min(first+int64(t.Target.MaxBatchSize), t.Records)
	if t.followsUploads() {
		for ordinal := first + 1; ordinal < limit; ordinal++ {
			if t.StartsUpload(ordinal) {
				return ordinal
			}
		}
	}
	return limit
}

// sendTime returns when to send the batch that may hold the records from first up to but not including limit.
func (t *trial) sendTime(first, limit int64, previous time.Duration) time.Duration {
	full := t.Due(limit - 1)
	if t.Linger != nil {
		return min(full, t.Due(first)+*t.Linger)
	}
	return min(full, max(t.Due(first), previous+t.Target.BatchInterval))
}

// searchLinger returns how long a search fills batches unless told otherwise. Waiting counts as delay, so it takes
// only a part of the tightest limit on delay.
func (test *Test) searchLinger() time.Duration {
	const maxLinger, shareOfLimit = 250 * time.Millisecond, 0.25
	lingerMs := float64(maxLinger.Milliseconds())
	for _, t := range test.Thresholds {
		limitsDelay := strings.Contains(t.Path, "ack_ms") || strings.Contains(t.Path, "send_lag_ms")
		limitMs, err := strconv.ParseFloat(t.Limit, 64)
		if limitsDelay && !strings.HasSuffix(t.Path, ".samples") && err == nil && limitMs > 0 {
			lingerMs = min(lingerMs, shareOfLimit*limitMs)
		}
	}
	return time.Duration(lingerMs * float64(time.Millisecond))
}

// smallBatchNote warns if the trial at which a search met the target's limit had batches less than half full.
// It returns "" if they were fuller.
func smallBatchNote(missed *Result) string {
	requests := missed.Requests
	if mean := requests.BatchSize.Mean; mean == nil || *mean >= float64(requests.MaxBatchSize)/2 {
		return ""
	}
	return fmt.Sprintf("batches were too small to show the capacity in records: the target failed at %s requests a "+
		"second, with a mean of %s records in each where %d fit; give a longer --linger, or the --batch that it really gets",
		formatRate(requests.PerSecond), number(*requests.BatchSize.Mean), requests.MaxBatchSize)
}
