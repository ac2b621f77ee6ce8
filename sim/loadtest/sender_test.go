package loadtest

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/faresim/faresim/analytics/record"
)

// requestTest returns a test whose target takes up to 100 records in a request.
func requestTest(t *testing.T, searching bool, send func(context.Context, []record.Entry) Outcome) *Test {
	target := Target{MaxBatchSize: 100, BatchInterval: 5 * time.Millisecond, ResponseTimeout: 10 * time.Second, Send: send}
	test := newTest(t, target, nil, searching)
	test.BatchIsRequest = true
	return test
}

// oneRequestEvery returns a server that handles one request at a time, whatever its size.
func oneRequestEvery(each time.Duration) func(context.Context, []record.Entry) Outcome {
	server := serialTarget(each, func(*record.Entry) {})
	return server.Send
}

func TestDepotDayArrivesAsABurstInEachDevicesBatches(t *testing.T) {
	// Thirty devices record 250 taps each over a day. From midnight, two upload theirs every two seconds.
	const dayMs = 86_400_000
	var rows []record.Transaction
	for sequence := range int64(250) {
		for lane := range int32(30) {
			row := record.Transaction{Lane: lane + 1, Sequence: sequence + 1, UploadedMs: dayMs + 1000*int64(lane/2*2)}
			row.TimeMs = sequence * dayMs / 250
			rows = append(rows, row)
		}
	}
	synctest.Test(t, func(t *testing.T) {
		started := time.Now()
		test := requestTest(t, false, func(_ context.Context, entries []record.Entry) Outcome {
			first := entries[0].Row.(*record.Transaction)
			if at := time.Since(started); at.Milliseconds() != first.UploadedMs-dayMs {
				t.Errorf("%+v arrives at %s", first, at)
			}
			for i, entry := range entries {
				if row := entry.Row.(*record.Transaction); row.Lane != first.Lane || row.Sequence != first.Sequence+int64(i) {
					t.Errorf("%+v is in the batch of %+v", row, first)
				}
			}
			return Outcome{}
		})
		test.Stream = streamOf(t, rows)
		r := test.RunTrial(t.Context(), test.Stream.AtSpeed(1, 0))
		// An upload of 250 takes three requests.
		if r.Records.Acknowledged != 7500 || r.WallS != 29 || r.Requests.Sent != 90 || *r.Requests.BatchSize.Mean != 83.33 ||
			r.Series[2].Offered != 500 || r.Series[2].Achieved != 500 || r.Series[2].Requests != 6 || r.Series[3].Offered != 0 {
			t.Errorf("%s%+v", r.Text(true), r.Series)
		}
	})
}

func TestLingerFillsBatches(t *testing.T) {
	for linger, want := range map[time.Duration]struct{ requests, maxMs float64 }{
		0:                     {requests: 2000, maxMs: 0},
		19 * time.Millisecond: {requests: 100, maxMs: 19},
		time.Minute:           {requests: 20, maxMs: 99}, // a full batch does not wait
	} {
		synctest.Test(t, func(t *testing.T) {
			test := requestTest(t, false, oneRequestEvery(0))
			test.Linger = &linger
			r := test.RunTrial(t.Context(), AtRate(1000, 2*time.Second))
			if float64(r.Requests.Sent) != want.requests || *r.AckMs.Max != want.maxMs || len(r.Notes) > 0 {
				t.Errorf("with %s: %s", linger, r.Text(false))
			}
		})
	}
}

func TestSearchFindsTheCapacityInFullBatches(t *testing.T) {
	// One request of 100 every 10 ms is 10,000 records a second. A short trial must not hide the backlog above that.
	synctest.Test(t, func(t *testing.T) {
		test := requestTest(t, true, oneRequestEvery(10*time.Millisecond))
		s, err := test.Search(t.Context(), 1000, 1e6, 2*time.Second, func(*Result) {})
		if err != nil || math.Abs(*s.HighestRate-10_000) > 1000 || len(s.Notes) > 0 {
			t.Errorf("%v: %s", err, s.Text())
		}

		test.Linger = new(time.Duration(0))
		s, err = test.Search(t.Context(), 100, 1e6, 2*time.Second, func(*Result) {})
		if err != nil || *s.HighestRate > 110 || !strings.Contains(s.Text(), "batches were too small") {
			t.Errorf("%v: %s", err, s.Text())
		}
	})
}

func TestFailedAndUnansweredRequestsHaveTheirOwnDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var hung sync.WaitGroup
		hung.Add(1)
		defer hung.Done()
		test := requestTest(t, false, func(_ context.Context, entries []record.Entry) Outcome {
			switch ordinal := entries[0].Ordinal; {
			case ordinal == 1:
				hung.Wait()
			case ordinal%2 == 1:
				time.Sleep(3 * time.Second)
				return Outcome{Unacknowledged: []int{0}, Err: errors.New("503")}
			}
			return Outcome{}
		})
		r := test.RunTrial(t.Context(), AtRate(10, 10*time.Second))
		// Record 1 is due at 0.1 s, and given up 10 s after the schedule ends.
		if r.FailedMs.Samples != 50 || *r.FailedMs.P50 != 3000 || *r.FailedMs.Max != 19_900 || *r.AckMs.Max != 0 ||
			r.Requests.Failed != 50 || r.Series[2].Failed != 0 || r.Series[4].Failed != 5 || r.Series[20].Failed != 1 {
			t.Errorf("%s%+v", r.Text(true), r.Series)
		}
	})
}

func TestOriginalSchedulesSendEveryRecordOnce(t *testing.T) {
	for _, count := range []int{1, 7, 2999} {
		stream := streamOf(t, make([]record.Transaction, count))
		for _, s := range []Schedule{
			AtRate(3, stream.TimeToSend(3)), AtRate(1e5, time.Hour), OnRamp(0, 700, stream.TimeToSend(350)),
			OnRamp(700, 0, stream.TimeToSend(350)), stream.AtSpeed(1e6, 0), stream.AtSpeed(60, time.Hour),
		} {
			s = s.UpTo(stream.Remaining())
			if s.Records != int64(count) || s.Due(s.Records-1) >= s.Length {
				t.Errorf("%s has %d of %d records", s.Name, s.Records, count)
			}
		}
	}
}
