package agents

import (
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
)

// Line is a site's queue: first come, first served, by whichever lane frees first.
type Line struct{ freeMicros []int64 }

// NewLine makes an empty line with a number of lanes.
func NewLine(lanes int) *Line { return &Line{freeMicros: make([]int64, lanes)} }

// Serve queues the next passage, which must not arrive before the previous one. Lanes count from 0.
func (l *Line) Serve(arrivedMs int64, busy time.Duration) (lane int, wait time.Duration) {
	free := slices.Min(l.freeMicros)
	lane = slices.Index(l.freeMicros, free)
	waitMicros := max(0, free-1000*arrivedMs)
	l.freeMicros[lane] = 1000*arrivedMs + waitMicros + busy.Microseconds()
	return lane, time.Duration(waitMicros) * time.Microsecond
}

// ServiceTime returns how long a passage occupies its lane: the taps or the payment, the pauses between them, and the
// time for each rider to walk through. Someone who is refused for a low balance does not walk through. A be-in rider,
// whose card is detected and not tapped, does not stop.
func ServiceTime(passage []*record.Tap, walkThrough time.Duration) time.Duration {
	busy := RetryPause * time.Duration(len(passage)-1)
	for _, tap := range passage {
		if tap.Kind.Tapped() || tap.Kind == record.TicketStart {
			busy += time.Duration(tap.TapMicros) * time.Microsecond
		}
	}
	return busy + walkThrough*time.Duration(PeopleThrough(passage))
}

// PeopleThrough returns how many people walk through at the end of a passage.
func PeopleThrough(passage []*record.Tap) int {
	if passage[len(passage)-1].Reason == record.LowBalance {
		return 0
	}
	riders := int32(1)
	for _, tap := range passage {
		riders = max(riders, tap.Riders)
	}
	return int(riders)
}
