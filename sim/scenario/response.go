package scenario

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

// This file has the keys that say how riders respond to a change of prices.

// Response says how riders respond to the change from a reference scenario's prices.
type Response struct {
	Elasticity      Elasticity // 0 is no response
	Elasticities    []SelectedElasticity
	ElasticityRange []Elasticity // auto; two values
	PeakShifts      []PeakShift
	// Reference is the path of the scenario whose prices riders are used to.
	Reference string
	// LoadedReference is that scenario, if a study has supplied it or [Scenario.LoadReference] has read it.
	LoadedReference *Scenario
}

// Responds reports whether the scenario gives riders any way to respond to a change of prices.
func (r *Response) Responds() bool {
	return r.Elasticity != 0 || len(r.Elasticities)+len(r.PeakShifts) > 0
}

// Elasticity is the exponent e in journeys × (new price / old price)^e, in billionths. It is 0 or negative.
type Elasticity int64

// StrongestElasticity limits every elasticity.
const StrongestElasticity Elasticity = -2_000_000_000

// Float returns the elasticity as a plain number, such as -0.3.
func (e Elasticity) Float() float64 { return float64(e) / 1e9 }

// SelectedElasticity replaces riders.elasticity for some riders and journeys.
type SelectedElasticity struct {
	Entry
	When
	Groups     []string
	Elasticity *Elasticity // nil if left out
}

func (e *SelectedElasticity) fields() []key {
	return e.When.fields(
		field("groups", &e.Groups, names, "the rider groups to which it applies; all if left out"),
		field("elasticity", &e.Elasticity, optional(elasticity), "the elasticity, from 0 to -2").withDetails("Required."),
	)
}

// PeakShift is the share of journeys that would move by some time to save some part of their fare.
type PeakShift struct {
	Entry
	Within time.Duration
	Saving money.Factor
	Share  random.Rate
}

func (p *PeakShift) fields() []key {
	within := func(d *time.Duration) value { return duration(d, time.Minute, 3*time.Hour) }
	return []key{
		field("within", &p.Within, within, "how much earlier or later a journey may start, up to 3h").
			withDetails("Required."),
		field("saving", &p.Saving, proportion, "the least share of the fare that the move must save; any if left out"),
		field("share", &p.Share, rate, "the share of journeys whose riders would make such a move").
			withDetails("Required. It includes those who would move further, or for less."),
	}
}

func (s *Scenario) responseKeys() []key {
	r := &s.Riders.Response
	base := elasticity(&r.Elasticity)
	base.clear = func() { r.Elasticity = 0 }
	return []key{
		newKey("riders.elasticity", base, "how journeys change with their price, such as -0.3; 0 is no response").
			withDetails("Journeys are multiplied by (price / reference price) to this power. It goes from 0 to -2."),
		entriesKey(s, "riders.elasticities", &r.Elasticities, "other elasticities by group, period and mode",
			"{peak: {during: peak, elasticity: -0.15}}").
			withDetails("The first entry that selects a journey applies."),
		newKey("riders.elasticity_range", elasticityRange(&r.ElasticityRange),
			"two other values of riders.elasticity to show results for; auto is a third of it and twice it").
			withDetails("`riders.elasticities` are scaled in proportion."),
		entriesKey(s, "riders.peak_shift", &r.PeakShifts, "who would travel at another time for a lower fare",
			"{near: {within: 15m, saving: 10%, share: 20%}}"),
		newKey("riders.reference", path(&r.Reference), "the scenario or run folder whose prices riders are used to").
			withDetails("If it is left out, `compare` uses A, and `sweep` the scenario before it is varied."),
	}
}

func elasticity(target *Elasticity) value {
	const expected = "a number from 0 to -2, such as -0.3 (dearer journeys are made less often, so it is negative)"
	var size Elasticity
	magnitude := fraction(&size, expected, 0, -StrongestElasticity)
	parse := func(s string) (Elasticity, bool) {
		// Text pasted from a report may have a minus sign or a dash in place of the hyphen.
		digits, negative := strings.CutPrefix(strings.NewReplacer("−", "-", "–", "-").Replace(s), "-")
		err := magnitude.read(&node{kind: scalarNode, text: digits})
		return -size, err == nil && (negative || size == 0)
	}
	format := func(e Elasticity) string {
		if e == 0 {
			return "0"
		}
		size = -e
		return "-" + magnitude.write()
	}
	return scalar(target, expected, parse, format)
}

func elasticityRange(target *[]Elasticity) value {
	const example = "[-0.1, -0.6]"
	list := listOf(target, example, elasticity)
	return value{
		read: func(n *node) error {
			if strings.EqualFold(n.text, "auto") {
				*target = nil
				return nil
			}
			if len(n.asList()) != 2 {
				return errors.New("is not two elasticities; write it as " + example)
			}
			return list.read(n)
		},
		write: func() string {
			if *target == nil {
				return "auto"
			}
			return list.write()
		},
		clear: list.clear,
	}
}

// LoadReference returns the scenario of riders.reference, which must be set. A reference's own reference is not read.
func (s *Scenario) LoadReference() (*Scenario, error) {
	if s.Riders.LoadedReference != nil {
		return s.Riders.LoadedReference, nil
	}
	path := s.Riders.Reference
	saved := filepath.Join(path, "scenario.yaml") // a run folder has one
	if _, err := os.Stat(filepath.Join(path, "summary.json")); err == nil {
		path = saved
	}
	return Load(path, nil)
}

// PricesAlone returns a copy of the scenario with only what decides the price of a journey. It names no file other
// than its feeds.
func (s *Scenario) PricesAlone() *Scenario {
	defaults := New(s.file)
	prices := *s
	prices.Demand = defaults.Demand
	prices.Riders.Response = Response{}
	prices.Cards.Profiles = nil
	prices.Validators.Fleet = ""
	prices.Events = nil
	prices.Disruptions = nil
	prices.Thresholds = nil
	return &prices
}
