package loadtest

import (
	"time"

	"github.com/faresim/faresim/analytics/summary"
)

// maxPoints is the most points into which a schedule is divided. Late answers add points after them.
const maxPoints = 1000

// Point describes one second of a trial, or several if the trial is long. Offered and Achieved are in records a second.
//
// Offered and Unsent count the records that became due in it, and Requests the batches that were sent in it. The other
// figures describe the records that were answered, or given up, in it. Delays are measured from when a record was due.
type Point struct {
	FromS    float64              `json:"from_s"`
	LengthS  float64              `json:"length_s"`
	Offered  float64              `json:"offered"`
	Achieved float64              `json:"achieved"`
	Requests int64                `json:"requests"`
	Failed   int64                `json:"failed"`
	Unsent   int64                `json:"unsent"`
	AckMs    summary.Distribution `json:"measured_ack_ms"`
	FailedMs summary.Distribution `json:"measured_failed_ms"`
}

// series collects the points of a trial. Answers arrive in order of time, so only one point needs histograms.
type series struct {
	interval    time.Duration
	points      []Point
	open        int               // the index of the point that the histograms describe
	ack, failed summary.Histogram // in microseconds
}

func newSeries(length time.Duration) series {
	const unit = maxPoints * time.Second
	return series{interval: max(1, (length+unit-1)/unit) * time.Second}
}

// at returns the point in which a time falls. The pointer is valid until the next call.
func (s *series) at(elapsed time.Duration) *Point {
	index := int(elapsed / s.interval)
	for len(s.points) <= index {
		length := s.interval.Seconds()
		s.points = append(s.points, Point{FromS: float64(len(s.points)) * length, LengthS: length})
	}
	return &s.points[index]
}

// addAnswer counts the outcome of one record. One that comes out of order counts in the latest point.
func (s *series) addAnswer(now, delay time.Duration, acknowledged bool) {
	if index := int(now / s.interval); index > s.open {
		s.closePoint()
		s.open = index
	}
	if acknowledged {
		s.ack.Add(delay.Microseconds())
	} else {
		s.failed.Add(delay.Microseconds())
	}
}

// closePoint summarises the histograms in their point, and empties them.
func (s *series) closePoint() {
	point := s.at(time.Duration(s.open) * s.interval)
	point.Achieved = perSecond(s.ack.Samples, s.interval)
	point.Failed = s.failed.Samples
	point.AckMs = s.ack.Distribution()
	point.FailedMs = s.failed.Distribution()
	s.ack = summary.Histogram{}
	s.failed = summary.Histogram{}
}

// addDue counts a record that became due. Until finish is called, a point's Offered is a count and not a rate.
func (s *series) addDue(due time.Duration, unsent bool) {
	point := s.at(due)
	point.Offered++
	if unsent {
		point.Unsent++
	}
}

// finish returns the points.
func (s *series) finish() []Point {
	s.closePoint()
	for i := range s.points {
		s.points[i].Offered = perSecond(int64(s.points[i].Offered), s.interval)
	}
	return s.points
}
