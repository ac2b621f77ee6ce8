package loadtest

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/faresim/faresim/internal/conn"
)

// closeEnough is the gap between a rate that held and one that did not, at which a search stops.
const closeEnough = 0.05

// Search is how it went, as load --search --json prints it.
type Search struct {
	Run string `json:"run"`
	// HighestRate met the thresholds, and LowestMissed did not. Either is null if no rate did so.
	HighestRate  *float64  `json:"highest_rate"`
	LowestMissed *float64  `json:"lowest_missed"`
	Interrupted  bool      `json:"interrupted"`
	Trials       []*Result `json:"trials"` // those that ran to their end
}

// next doubles the rate until one misses, or halves it until one holds, and then bisects. It gives 0 when done.
func (s *Search) next(most float64) float64 {
	switch {
	case s.LowestMissed == nil && *s.HighestRate >= most:
		return 0
	case s.LowestMissed == nil:
		return min(2**s.HighestRate, most)
	case s.HighestRate == nil:
		return math.Floor(*s.LowestMissed / 2)
	}
	held, missed := *s.HighestRate, *s.LowestMissed
	if middle := math.Floor((held + missed) / 2); missed > held*(1+closeEnough) && middle > held {
		return middle
	}
	return 0
}

// Search finds the highest fixed rate that meets the thresholds for a length of time. It tells tried of each trial.
func (test *Test) Search(ctx context.Context, first, most float64, length time.Duration, tried func(*Result)) (*Search, error) {
	s := &Search{Run: test.Run, Trials: []*Result{}}
	for rate := first; rate > 0; rate = s.next(most) {
		if len(s.Trials) > 0 {
			if err := test.rest(ctx); err != nil {
				return nil, err
			}
		}
		result := test.Try(ctx, AtRate(rate, length))
		if s.Interrupted = result.Interrupted; s.Interrupted {
			break
		}
		if s.Trials = append(s.Trials, result); result.Passed {
			s.HighestRate = new(rate)
		} else {
			s.LowestMissed = new(rate)
		}
		if tried(result); s.HighestRate == nil && result.Records.Lost == result.Records.Due {
			break // no lower rate would get through either
		}
	}
	return s, nil
}

// rest keeps one trial's backlog from spoiling the next.
func (test *Test) rest(ctx context.Context) error {
	const longestRest = 10 * time.Minute
	if test.Backend != nil && !test.Backend.awaitIngest(ctx, longestRest) && ctx.Err() == nil {
		return errors.New("ingest has not cleared the last trial's backlog in ten minutes, so the search cannot go on")
	}
	conn.Pause(ctx, time.Second)
	return nil
}
