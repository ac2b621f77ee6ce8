package resolve

import (
	"math"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// Behaviour is how riders respond to a change of prices.
type Behaviour struct {
	// Elasticity applies where none of Selected does.
	Elasticity scenario.Elasticity
	Selected   []SelectedElasticity
	// Weak and Strong are the ends of the range over which results are also shown.
	Weak, Strong ElasticityScale
	PeakShifts   []scenario.PeakShift
}

// SelectedElasticity is the elasticity of some rides.
type SelectedElasticity struct {
	When       fares.When
	Groups     []bool // by index in the policy
	Elasticity scenario.Elasticity
}

// ElasticityScale multiplies all of a scenario's elasticities.
type ElasticityScale struct {
	Factor float64
	Value  scenario.Elasticity // what riders.elasticity becomes
}

// Unscaled leaves elasticities as they are.
var Unscaled = ElasticityScale{Factor: 1}

// Apply returns a scaled elasticity.
func (s ElasticityScale) Apply(e scenario.Elasticity) scenario.Elasticity {
	return max(scenario.Elasticity(math.Round(float64(e)*s.Factor)), scenario.StrongestElasticity)
}

// Response resolves the keys of price response.
func Response(s *scenario.Scenario, rules *charging.Rules) (*Behaviour, error) {
	r := &resolver{Scenario: s, feed: rules.Net.Feed}
	b := &Behaviour{Elasticity: s.Riders.Elasticity, PeakShifts: s.Riders.PeakShifts}
	for _, entry := range s.Riders.Elasticities {
		b.Selected = append(b.Selected, r.selectedElasticity(entry, rules.Policy.Groups))
	}
	b.Weak, b.Strong = r.elasticityRange()
	for _, shift := range b.PeakShifts {
		r.require(shift.Within > 0, shift.Key, "has no time; give one such as within: 30m")
		r.require(shift.Share > 0, shift.Key, "has no share; give one such as share: 20%%")
	}
	return b, r.err
}

func (r *resolver) selectedElasticity(entry scenario.SelectedElasticity, groups []charging.Group) SelectedElasticity {
	selected := SelectedElasticity{When: r.when(entry.Key, entry.When)}
	if entry.Elasticity == nil {
		r.fail(entry.Key, "has no elasticity; give one such as elasticity: -0.3")
	} else {
		selected.Elasticity = *entry.Elasticity
	}
	var known []string
	for _, group := range groups {
		known = append(known, group.Name)
		selected.Groups = append(selected.Groups, len(entry.Groups) == 0 || slices.Contains(entry.Groups, group.Name))
	}
	for _, name := range entry.Groups {
		r.require(slices.Contains(known, name), entry.Key+".groups", "%s in riders.groups", unknownName("group", name, known))
	}
	return selected
}

// elasticityRange returns the ends of riders.elasticity_range. By default they follow the spread that TRRL report LR 733
// found for buses: typically -0.3, and from -0.1 to -0.6.
func (r *resolver) elasticityRange() (weak, strong ElasticityScale) {
	const key = "riders.elasticity_range"
	central, given := r.Riders.Elasticity, r.Riders.ElasticityRange
	weak.Factor, strong.Factor = 1.0/3, 2
	if given != nil {
		r.require(central != 0, key, "is a range around riders.elasticity, which is not set; set it too")
		r.require(slices.Min(given) <= central && central <= slices.Max(given), key,
			"does not include riders.elasticity, which is %g; widen it, or leave it on auto", central.Float())
		weak.Factor = float64(slices.Max(given)) / float64(min(central, -1))
		strong.Factor = float64(slices.Min(given)) / float64(min(central, -1))
	}
	weak.Value = weak.Apply(central)
	strong.Value = strong.Apply(central)
	return weak, strong
}

// checkProductChoice says where riders buy a product that may not pay, and what limits their choice.
func (c *checker) checkProductChoice() {
	policy, runDays := &c.chargingRules.Policy, len(c.chargingRules.Net.DayStarts)
	for i, g := range c.Riders.Groups {
		key := g.Key + ".choose_cheapest"
		warn := func(reason string) { c.warn(key, "%s", reason) }
		hasChoice := false
		for _, id := range policy.Groups[i].Products {
			product := policy.Product(id)
			first, end := c.chargingRules.ValidDays(id, 12*clock.Hour)
			hasChoice = hasChoice || product.Kind.SoldAtMachine()
			switch {
			case g.ChooseCheapest == 0:
			case !product.Kind.SoldAtMachine():
				warn("validators sell " + product.Name + " to the whole group, so riders choose only whether to buy a pass or carnet")
			case product.Kind == charging.Pass && int(end-first) > runDays:
				warn("the run is shorter than " + product.Name + ", so riders choose as if the run's days repeated; " +
					"run whole weeks, or they count on travelling at weekends as on weekdays")
			}
		}
		c.require(hasChoice || g.ChooseCheapest == 0, key, "the group has no pass or carnet to choose; list one in its products")
		if hasChoice && g.ChooseCheapest == 0 {
			c.notice(g.Key, "all its riders buy its products, even where the purse would cost them less; "+
				"choose_cheapest lets a share of them choose")
		}
	}
}
