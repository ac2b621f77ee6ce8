package cardbench

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/cards/reader/timing"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
)

// Result is what card bench --json prints. Its field names are a public format.
type Result struct {
	Scheme   string `json:"scheme"`
	Reader   string `json:"reader"`
	Emulated bool   `json:"emulated"` // in process or served, so that it times no card
	UID      string `json:"uid"`
	Date     string `json:"date"`
	Taps     int64  `json:"taps"`
	WarmUp   int64  `json:"warm_up"`
	// Interrupted counts presentations that were cut. Their taps were made again, and are not among the timed.
	Interrupted int64 `json:"interrupted"`

	MeasuredMs summary.Spread `json:"measured_ms"`
	CheckInMs  summary.Spread `json:"measured_check_in_ms"`
	CheckOutMs summary.Spread `json:"measured_check_out_ms"`
	// ModelledMs is what a run would take the same taps to last, by the default timing that Model describes.
	ModelledMs summary.Spread `json:"modelled_ms"`
	Model      string         `json:"model"`
	Traffic
	Phases []Phase `json:"phases"`

	Thresholds []threshold.Result `json:"thresholds"`
	Passed     bool               `json:"passed"`

	commands []timing.Command
	typical  []*timeline
}

// Traffic is what crosses the link in the mean tap. Bytes are those of commands and responses.
type Traffic struct {
	Commands float64 `json:"commands"`
	Bytes    float64 `json:"bytes"`
}

// Phase is one part of a tap. The phases' means add up to the tap's, and their percentiles do not.
type Phase struct {
	ID         string         `json:"id"`
	MeasuredMs summary.Spread `json:"measured_ms"`
	Traffic
}

func inMs(nanoseconds *summary.Histogram) summary.Spread { return nanoseconds.SpreadOver(1e6) }

func (y *tally) result(card *pool.Card, s Settings) *Result {
	r := &Result{
		Scheme: card.Kind.Name, Reader: card.Reader, Emulated: card.Emulated, UID: card.UID, Date: time.Now().Format(time.DateOnly),
		Taps: y.whole.Samples, WarmUp: s.WarmUp, Interrupted: y.interrupted, Model: y.model.Source(), commands: y.commands.Commands(),
		MeasuredMs: inMs(&y.whole), CheckInMs: inMs(&y.byKind[0]), CheckOutMs: inMs(&y.byKind[1]), ModelledMs: inMs(&y.modelled),
	}
	perTap := func(commands, bytes int64) Traffic {
		return Traffic{float64(commands*100/r.Taps) / 100, float64(bytes*100/r.Taps) / 100}
	}
	var commands, bytes int64
	for p, sum := range y.byPhase {
		r.Phases = append(r.Phases, Phase{all.Phase(p).String(), inMs(&sum.took), perTap(sum.commands, sum.bytes)})
		commands, bytes = commands+sum.commands, bytes+sum.bytes
	}
	r.Traffic = perTap(commands, bytes)
	for kind, taps := range y.kept {
		if median := time.Duration(y.byKind[kind].Percentile(50)); len(taps) > 0 {
			r.typical = append(r.typical, slices.MinFunc(taps, func(a, b *timeline) int { return cmp.Compare((a.took - median).Abs(), (b.took - median).Abs()) }))
		}
	}
	r.Thresholds = threshold.Judge(s.Thresholds, r)
	r.Passed = len(threshold.Missed(r.Thresholds)) == 0
	return r
}

// Profile is for a scenario's cards.profiles.
func (r *Result) Profile() timing.Profile {
	return timing.Profile{Scheme: r.Scheme, Reader: r.Reader, Emulated: r.Emulated, Date: r.Date, Taps: r.Taps, Commands: r.commands}
}

// ParseThresholds refuses one on a number that a result lacks.
func ParseThresholds(texts []string) (thresholds []threshold.Threshold, _ error) {
	const example = "measured_ms.p99 < 300"
	at, empty := usererr.Place{File: "--threshold"}, &Result{}
	for p := range all.Phases {
		empty.Phases = append(empty.Phases, Phase{ID: p.String()})
	}
	known := threshold.Numbers(empty)
	delete(known, "thresholds")
	for _, text := range texts {
		t, err := threshold.Parse(text, example)
		if err != nil {
			return nil, at.Errorf("%v", err)
		} else if _, found := known[t.Path]; !found {
			advice := usererr.Suggest(t.Path, slices.Collect(maps.Keys(known)), "use a path in its JSON, as in "+example+" or phases.write.measured_ms.p50 < 60")
			return nil, at.Errorf("a benchmark has no number %q; %s", t.Path, advice)
		}
		thresholds = append(thresholds, t)
	}
	return thresholds, nil
}
