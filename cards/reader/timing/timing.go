// Package timing stores the command times measured on a physical card, and applies them to simulated commands.
//
// A [Profile] holds the mean time of each step (kind of command) and size that a benchmark sent. A command of another
// size takes the time of the nearest size of the same step, scaled in proportion to the default timing model. A step
// that was never measured keeps its modelled time, as does card activation, which PC/SC does not expose.
//
// A profile from "faresim card test" holds a [Validator] instead: the times of whole transactions.
//
// The profile file is a stored format: fields may be added, but never changed.
//
// This package is not part of the supported API.
package timing

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// A scheme is a card layout on a kind of chip. Activation is the time from a card's entering the reader's field to its
// first command.

const formatName = "faresim timing profile"

// A profile is written in the lowest format version that can hold it, so that earlier releases read what they can.
const commandsVersion, validatorVersion = 1, 2

// These limits reject damaged files. Both are far above any real value.
const (
	maxFileBytes   = 1 << 20
	maxCommandTime = 10 * time.Second
)

// Profile holds the times that were measured for one card scheme: either Commands or a Validator.
type Profile struct {
	Format   string    `json:"format"`
	Version  int       `json:"format_version"`
	Scheme   string    `json:"scheme"`
	Reader   string    `json:"reader,omitempty"`
	Emulated bool      `json:"emulated"` // the times are not those of a physical card
	Date     string    `json:"date"`
	Taps     int64     `json:"taps"`
	Commands []Command `json:"commands,omitempty"`

	Validator *Validator `json:"validator,omitempty"`
}

// Command summarises all measured commands of one step and size.
type Command struct {
	Step     cards.Step    `json:"step"`
	Bytes    int           `json:"bytes"` // of command and response together
	Count    int64         `json:"count"`
	Mean     time.Duration `json:"mean_ns"`
	Modelled time.Duration `json:"modelled_ns"` // the mean time of the same commands in the default model
}

// Recorder accumulates measured exchanges for a [Profile]. The zero value is ready to use.
type Recorder struct {
	sums []Command // Mean and Modelled hold totals here
}

// Add records one exchange. Its Cost is the measured time, and modelled is its time in the default model.
func (r *Recorder) Add(step cards.Step, e cards.Exchange, modelled time.Duration) {
	size := len(e.Command) + len(e.Response)
	i := slices.IndexFunc(r.sums, func(c Command) bool { return c.Step == step && c.Bytes == size })
	if i < 0 {
		i = len(r.sums)
		r.sums = append(r.sums, Command{Step: step, Bytes: size})
	}
	sum := &r.sums[i]
	sum.Count++
	sum.Mean += e.Cost
	sum.Modelled += modelled
}

// Commands returns the mean times, in the order in which each step and size was first recorded.
func (r *Recorder) Commands() []Command {
	means := slices.Clone(r.sums)
	for i, sum := range means {
		means[i].Mean = sum.Mean / time.Duration(sum.Count)
		means[i].Modelled = sum.Modelled / time.Duration(sum.Count)
	}
	return means
}

// Encode returns the contents of the profile's file.
func (p Profile) Encode() []byte {
	p.Format, p.Version = formatName, commandsVersion
	if p.Validator != nil {
		p.Version = validatorVersion
	}
	encoded, _ := json.MarshalIndent(p, "", "  ") // strings and numbers cannot fail
	return append(encoded, '\n')
}

// Read loads and validates a profile file.
func Read(path string) (*Profile, error) {
	const advice = "give a file from faresim card bench --save-profile or card test --save-profile"
	at, p := usererr.Place{File: path}, &Profile{}
	content, err := tabular.ReadFileLimited(path, maxFileBytes, advice)
	if err != nil {
		return nil, err
	}
	if err := tabular.DecodeJSON(at, content, formatName, validatorVersion, p, advice); err != nil {
		return nil, err
	}
	kind := cards.Lookup(p.Scheme)
	if kind == nil {
		return nil, at.Errorf("%s", cards.UnknownSchemeMessage(p.Scheme))
	}
	if !kind.Form.HasChip() {
		return nil, at.Errorf("is for %s, which has no chip to time; %s", kind.Name, advice)
	}
	p.Scheme = kind.Name
	if p.Validator != nil {
		if len(p.Commands) > 0 {
			return nil, at.Errorf("has both commands and a validator; keep one")
		}
		if err := p.Validator.Check(); err != nil {
			return nil, at.Errorf("%v; %s", err, advice)
		}
		return p, nil
	}
	if len(p.Commands) == 0 {
		return nil, at.Errorf("has no commands; %s", advice)
	}
	for i, c := range p.Commands {
		if !slices.Contains(cards.Steps, c.Step) {
			return nil, at.Errorf("command %d has the step %q; write one of %q", i+1, c.Step, cards.Steps)
		}
		missing := c.Bytes <= 0 || c.Mean <= 0 && c.Modelled > 0
		outOfRange := min(c.Mean, c.Modelled) < 0 || max(c.Mean, c.Modelled) > maxCommandTime
		if missing || outOfRange {
			return nil, at.Errorf("command %d lacks its bytes or its mean_ns, or has a time beyond 0 to %v; "+
				"correct it, or measure again", i+1, maxCommandTime)
		}
	}
	return p, nil
}

// WithFallback returns a [cards.TimingProfile] that uses the measured times, and the given model for whatever was not measured.
func (p *Profile) WithFallback(model cards.TimingProfile) cards.TimingProfile {
	if p.Validator != nil {
		return validatorProfile{TimingProfile: model, profile: p}
	}
	kind := cards.Lookup(p.Scheme)
	result := &measuredProfile{
		TimingProfile: model,
		profile:       p,
		kind:          kind,
		defaultModel:  kind.Profile(cards.DefaultTiming()),
		byStep:        map[cards.Step][]Command{},
	}
	for _, c := range p.Commands {
		result.byStep[c.Step] = append(result.byStep[c.Step], c)
	}
	return result
}

// measuredProfile overrides a timing model with measured times.
type measuredProfile struct {
	cards.TimingProfile // the fallback
	profile             *Profile
	kind                *cards.Definition
	defaultModel        cards.TimingProfile
	byStep              map[cards.Step][]Command
}

func (m *measuredProfile) Source() string {
	return fmt.Sprintf("measured: the mean of each command in %d taps on %s, on %s; activation is modelled",
		m.profile.Taps, m.profile.Reader, m.profile.Date)
}

func (m *measuredProfile) Cost(previous cards.Header, command, response []byte) time.Duration {
	size := len(command) + len(response)
	sameStep := m.byStep[m.kind.StepOf(previous, command)]
	if len(sameStep) == 0 {
		return m.TimingProfile.Cost(previous, command, response)
	}
	distance := func(c Command) int { return max(c.Bytes-size, size-c.Bytes) }
	nearest := slices.MinFunc(sameStep, func(a, b Command) int { return distance(a) - distance(b) })
	if nearest.Bytes == size || nearest.Modelled < time.Microsecond {
		return nearest.Mean
	}
	// Scale in whole microseconds, so that the product cannot overflow.
	modelled := m.defaultModel.Cost(previous, command, response) / time.Microsecond
	nearestModelled := nearest.Modelled / time.Microsecond
	return min(maxCommandTime, nearest.Mean*modelled/nearestModelled)
}
