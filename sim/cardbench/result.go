package cardbench

import (
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/sim/taptime"
)

// A phase is one part of a tap's time, such as reading, pricing or writing; the host is the computer that drives the
// reader. A presentation is one time that a card is held to a reader. It is torn if the card leaves too early. A
// threshold is a pass criterion on a number in the results.

// Result is the outcome of a benchmark. Its JSON form, which "faresim card bench --json" prints, is a public format.
type Result struct {
	Scheme   string `json:"scheme"`
	Reader   string `json:"reader"`
	Emulated bool   `json:"emulated"` // the times are not those of a physical card
	UID      string `json:"uid"`
	Date     string `json:"date"`
	Taps     int64  `json:"taps"`
	WarmUp   int64  `json:"warm_up"`
	// Interrupted counts the presentations that were torn. Their taps were repeated and not timed.
	Interrupted int64 `json:"interrupted"`

	MeasuredMs summary.Distribution `json:"measured_ms"`
	CheckInMs  summary.Distribution `json:"measured_check_in_ms"`
	CheckOutMs summary.Distribution `json:"measured_check_out_ms"`
	// ModelledMs is how long the same taps would take in a simulation with the default timing, which Model describes.
	ModelledMs summary.Distribution `json:"modelled_ms"`
	Model      string               `json:"model"`
	Traffic
	Phases []Phase `json:"phases"`

	Thresholds []threshold.Result `json:"thresholds"`
	Passed     bool               `json:"passed"`

	commands []timing.Command
	typical  []*taptime.Timeline // the check-in and the check-out nearest to their medians
}

// Traffic is the mean number of commands and bytes per tap. Bytes includes both commands and responses.
type Traffic struct {
	Commands float64 `json:"commands"`
	Bytes    float64 `json:"bytes"`
}

// Phase is one part of a tap. The mean times of the phases add up to the mean time of a tap; percentiles do not add
// up.
type Phase struct {
	ID         string               `json:"id"`
	MeasuredMs summary.Distribution `json:"measured_ms"`
	Traffic
}

func trafficOf(part *taptime.Part) Traffic {
	commands, bytes := part.Traffic()
	return Traffic{Commands: commands, Bytes: bytes}
}

func (tl *tally) result(card *pool.Card, s Settings) *Result {
	r := &Result{
		Scheme:      card.Kind.Name,
		Reader:      card.Reader,
		Emulated:    card.Emulated,
		UID:         card.UID,
		Date:        time.Now().Format(time.DateOnly),
		Taps:        tl.taps(),
		WarmUp:      s.WarmUp,
		Interrupted: tl.interrupted,
		MeasuredMs:  taptime.Ms(&tl.measured[taptime.Whole].Total),
		CheckInMs:   taptime.Ms(&tl.byKind[0]),
		CheckOutMs:  taptime.Ms(&tl.byKind[1]),
		ModelledMs:  taptime.Ms(&tl.modelled),
		Model:       tl.model.Source(),
		commands:    tl.commands.Commands(),
	}
	r.Traffic = trafficOf(&tl.measured[taptime.Whole])
	for p := range cards.NumPhases {
		part := &tl.measured[p]
		r.Phases = append(r.Phases, Phase{ID: p.String(), MeasuredMs: taptime.Ms(&part.Total), Traffic: trafficOf(part)})
	}
	for kind, taps := range tl.kept {
		if len(taps) > 0 {
			r.typical = append(r.typical, taptime.NearestMedian(taps, &tl.byKind[kind]))
		}
	}
	r.Thresholds = threshold.Check(s.Thresholds, r)
	r.Passed = len(threshold.Missed(r.Thresholds)) == 0
	return r
}

// Profile returns the measured command times in the form that the scenario key cards.profiles reads.
func (r *Result) Profile() timing.Profile {
	return timing.Profile{
		Scheme:   r.Scheme,
		Reader:   r.Reader,
		Emulated: r.Emulated,
		Date:     r.Date,
		Taps:     r.Taps,
		Commands: r.commands,
	}
}

// ParseThresholds parses the values of --threshold. It refuses a threshold on a number that a [Result] does not have.
func ParseThresholds(texts []string) ([]threshold.Threshold, error) {
	empty := &Result{}
	for p := range cards.NumPhases {
		empty.Phases = append(empty.Phases, Phase{ID: p.String()})
	}
	return threshold.ParseFlags(texts, empty, "a benchmark",
		"measured_ms.p99 < 300 or phases.write.measured_ms.p50 < 60")
}
