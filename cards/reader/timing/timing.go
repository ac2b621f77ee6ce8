// Package timing keeps the measured times of one scheme's commands, and prices a simulation's commands by them.
//
// A [Profile] has the mean time of each kind and size of command that a benchmark sent. A command of another
// size takes the time of the nearest of its kind, scaled as the default model scales. A kind that was never
// sent, and the activation, which PC/SC hides, keep their modelled time. The file is a stored format: add
// fields, and never change one.
package timing

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

const formatName, formatVersion = "faresim timing profile", 1

// MaxFileBytes is far more than any profile takes, and MaxCommandTime than any command.
const (
	MaxFileBytes   = 1 << 20
	MaxCommandTime = 10 * time.Second
)

// Profile is what one benchmark measured.
type Profile struct {
	Format   string    `json:"format"`
	Version  int       `json:"format_version"`
	Scheme   string    `json:"scheme"`
	Reader   string    `json:"reader"`
	Emulated bool      `json:"emulated"` // so that it times no card
	Date     string    `json:"date"`
	Taps     int64     `json:"taps"`
	Commands []Command `json:"commands"`
}

// Command is all those of one kind and size.
type Command struct {
	Step     cards.Step    `json:"step"`
	Bytes    int           `json:"bytes"` // of command and response together
	Count    int64         `json:"count"`
	Mean     time.Duration `json:"mean_ns"`
	Modelled time.Duration `json:"modelled_ns"` // the mean by the default model
}

// Recorder adds up exchanges. The zero value is empty.
type Recorder struct{ sums []Command }

// Add counts one, whose cost is its measured time.
func (r *Recorder) Add(step cards.Step, e cards.Exchange, modelled time.Duration) {
	size := len(e.Command) + len(e.Response)
	i := slices.IndexFunc(r.sums, func(c Command) bool { return c.Step == step && c.Bytes == size })
	if i < 0 {
		i, r.sums = len(r.sums), append(r.sums, Command{Step: step, Bytes: size})
	}
	sum := &r.sums[i]
	sum.Count, sum.Mean, sum.Modelled = sum.Count+1, sum.Mean+e.Cost, sum.Modelled+modelled
}

// Commands are the means, in the order in which a tap first sends them.
func (r *Recorder) Commands() []Command {
	means := slices.Clone(r.sums)
	for i, sum := range means {
		means[i].Mean, means[i].Modelled = sum.Mean/time.Duration(sum.Count), sum.Modelled/time.Duration(sum.Count)
	}
	return means
}

// Encode writes the file.
func (p Profile) Encode() []byte {
	p.Format, p.Version = formatName, formatVersion
	encoded, _ := json.MarshalIndent(p, "", "  ") // strings and numbers cannot fail
	return append(encoded, '\n')
}

// Read opens one.
func Read(path string) (*Profile, error) {
	const advice = "give a file from faresim card bench --save-profile"
	at, p := usererr.Place{File: path}, &Profile{}
	content, err := tabular.ReadSmall(path, MaxFileBytes, advice)
	if err != nil {
		return nil, err
	} else if err := tabular.DecodeJSON(at, content, formatName, formatVersion, p, advice); err != nil {
		return nil, err
	}
	kind := all.Find(p.Scheme)
	if kind == nil {
		return nil, at.Errorf("%s", all.Unknown(p.Scheme))
	} else if p.Scheme = kind.Name; len(p.Commands) == 0 {
		return nil, at.Errorf("has no commands; %s", advice)
	}
	for i, c := range p.Commands {
		if !slices.Contains(cards.Steps, c.Step) {
			return nil, at.Errorf("command %d has the step %q; write one of %q", i+1, c.Step, cards.Steps)
		} else if c.Mean <= 0 && c.Modelled > 0 || min(c.Mean, c.Modelled) < 0 || max(c.Mean, c.Modelled) > MaxCommandTime || c.Bytes <= 0 {
			return nil, at.Errorf("command %d lacks its bytes or its mean_ns, or has a time beyond 0 to %v; correct it, or measure again", i+1, MaxCommandTime)
		}
	}
	return p, nil
}

// Over implements [cards.Profile], falling back on a model of the profile's scheme.
func (p *Profile) Over(model cards.Profile) cards.Profile {
	kind := all.Find(p.Scheme)
	priced := &measured{Profile: model, from: p, kind: kind, usual: kind.Profile(all.DefaultTiming), byStep: map[cards.Step][]Command{}}
	for _, c := range p.Commands {
		priced.byStep[c.Step] = append(priced.byStep[c.Step], c)
	}
	return priced
}

type measured struct {
	cards.Profile
	from   *Profile
	kind   *all.Kind
	usual  cards.Profile
	byStep map[cards.Step][]Command
}

func (m *measured) Source() string {
	return fmt.Sprintf("measured: the mean of each command in %d taps on %s, on %s; activation is modelled", m.from.Taps, m.from.Reader, m.from.Date)
}

func (m *measured) Cost(previous cards.Header, command, response []byte) time.Duration {
	size, like := len(command)+len(response), m.byStep[m.kind.StepOf(previous, command)]
	if len(like) == 0 {
		return m.Profile.Cost(previous, command, response)
	}
	distance := func(c Command) int { return max(c.Bytes-size, size-c.Bytes) }
	nearest := slices.MinFunc(like, func(a, b Command) int { return distance(a) - distance(b) })
	if nearest.Bytes == size || nearest.Modelled < time.Microsecond {
		return nearest.Mean
	}
	return min(MaxCommandTime, nearest.Mean*(m.usual.Cost(previous, command, response)/time.Microsecond)/(nearest.Modelled/time.Microsecond))
}
