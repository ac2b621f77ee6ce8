package loadtest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/faresim/faresim/internal/conn"
)

// A trial sends transaction records to the system under test (the target) on one schedule, which says when each record
// is due. A threshold is a pass criterion on a number in the results. Ingest is the service that copies records from
// Kafka to ClickHouse.

// searchTolerance is the relative gap between a passing and a failing rate at which a search stops.
const searchTolerance = 0.05

// Search is the result of a search for the highest sustainable rate. Its JSON form is the output of "faresim load
// --search --json".
type Search struct {
	Run string `json:"run"`
	// HighestRate is the highest rate that met the thresholds, and LowestMissed the lowest that did not, in records a
	// second. Each is nil if there was no such rate.
	HighestRate  *float64  `json:"highest_rate"`
	LowestMissed *float64  `json:"lowest_missed"`
	Interrupted  bool      `json:"interrupted"`
	Trials       []*Result `json:"trials"` // excludes an interrupted trial
	Notes        []string  `json:"notes"`  // what limits the meaning of the answer

	Settings map[string]string `json:"settings,omitempty"` // as in a [Result]
}

// next returns the next rate to try, or 0 when the search is done. It doubles the rate until a trial fails, or halves
// it until a trial passes, and then bisects.
func (s *Search) next(maxRate float64) float64 {
	switch {
	case s.LowestMissed == nil && *s.HighestRate >= maxRate:
		return 0
	case s.LowestMissed == nil:
		return min(2*(*s.HighestRate), maxRate)
	case s.HighestRate == nil:
		return math.Floor(*s.LowestMissed / 2)
	}
	passed, missed := *s.HighestRate, *s.LowestMissed
	if middle := math.Floor((passed + missed) / 2); missed > passed*(1+searchTolerance) && middle > passed {
		return middle
	}
	return 0
}

// Search finds the highest fixed rate, up to maxRate, that meets the thresholds in a trial of the given length with
// no growing backlog. It starts at the rate first, and calls onTrial after each completed trial.
func (test *Test) Search(
	ctx context.Context, first, maxRate float64, length time.Duration, onTrial func(*Result),
) (*Search, error) {
	s := &Search{Run: test.Run, Trials: []*Result{}, Notes: []string{}}
	if test.Linger == nil && test.BatchIsRequest {
		test.Linger = new(test.searchLinger())
	}
	var missed *Result // the failed trial with the lowest rate
	for rate := first; rate > 0; rate = s.next(maxRate) {
		if len(s.Trials) > 0 {
			if err := test.waitBetweenTrials(ctx); err != nil {
				return nil, err
			}
		}
		result := test.RunTrial(ctx, AtRate(rate, length))
		s.Interrupted = result.Interrupted
		if s.Interrupted {
			break
		}
		failIfBacklogGrew(result, length)
		s.Trials = append(s.Trials, result)
		if result.Passed {
			s.HighestRate = new(rate)
		} else {
			s.LowestMissed = new(rate)
			missed = result
		}
		onTrial(result)
		if s.HighestRate == nil && result.Records.Lost == result.Records.Due {
			break // every record was lost, so a lower rate would not help
		}
	}
	if missed != nil && test.BatchIsRequest && missed.Records.Acknowledged > 0 {
		if note := smallBatchNote(missed); note != "" {
			s.Notes = append(s.Notes, note)
		}
	}
	return s, nil
}

// failIfBacklogGrew fails a trial that met its thresholds only because it ended before the target's queue was long.
// A rate that is 5% above the capacity adds 5% of the trial's length to the delay.
func failIfBacklogGrew(r *Result, length time.Duration) {
	const minGrowthMs = 50 // less may be noise
	first, last := r.Steps[0].AckMs.P50, r.Steps[stepCount-1].AckMs.P50
	if !r.Passed || first == nil || last == nil {
		return
	}
	allowedMs := max(minGrowthMs, searchTolerance*float64(length.Milliseconds())) + *r.SendLagMs.P99
	if *last-*first > allowedMs {
		r.Passed = false
		r.Notes = append(r.Notes, fmt.Sprintf("the target was falling behind, so this rate cannot last: "+
			"the median delay grew from %.0f to %.0f ms", *first, *last))
	}
}

// waitBetweenTrials waits for ingest to catch up, so that one trial's backlog does not affect the next.
func (test *Test) waitBetweenTrials(ctx context.Context) error {
	const maxWait = 10 * time.Minute
	if test.Backend != nil && !test.Backend.awaitIngest(ctx, maxWait) && ctx.Err() == nil {
		return errors.New("ingest has not cleared the last trial's backlog in ten minutes, so the search cannot go on")
	}
	conn.Sleep(ctx, time.Second)
	return nil
}

// Nearest returns the passing trial and the failing trial that are nearest to the limit. Either may be nil.
func (s *Search) Nearest() (best, missed *Result) {
	// The search converges, so they are the last of each.
	for _, trial := range s.Trials {
		if trial.Passed {
			best = trial
		} else {
			missed = trial
		}
	}
	return best, missed
}
