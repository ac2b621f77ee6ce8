package response

import (
	"cmp"
	"context"
	"slices"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// Tariff is what a scenario charges, and who chooses their product under it.
type Tariff struct {
	Rules       *charging.Rules
	GroupShares random.CumulativeWeights
	Mix         agents.Mix
	// ChooserShares holds, for each group of the policy, the share of riders who buy what is cheapest.
	ChooserShares []random.Rate
}

// NewTariff returns the Tariff of a scenario and its rules.
func NewTariff(s *scenario.Scenario, rules *charging.Rules, groupShares random.CumulativeWeights) *Tariff {
	t := &Tariff{Rules: rules, GroupShares: groupShares, Mix: resolve.Mix(s)}
	t.ChooserShares = make([]random.Rate, len(rules.Policy.Groups))
	// The policy has the scenario's groups in order, and then the standard group.
	for i, group := range s.Riders.Groups {
		t.ChooserShares[i] = group.ChooseCheapest
	}
	return t
}

// HasChoosers reports whether any rider chooses a product.
func (t *Tariff) HasChoosers() bool { return slices.Max(t.ChooserShares) > 0 }

// drawGroup draws a rider's group as a run under this tariff does.
func (t *Tariff) drawGroup(seed uint64, number int64) int {
	config := agents.Config{Seed: seed, GroupShares: t.GroupShares}
	return config.GroupIndex(number)
}

// Step holds what the responses of all riders have in common.
type Step struct {
	config    *agents.Config
	current   *Tariff
	reference *Tariff // nil if riders only choose products
	behaviour *resolve.Behaviour
	timetable *timetable
	demand    Demand
}

// Demand is the riders who respond.
type Demand struct {
	demand.Source
	// Window is the part of the day that they travel in.
	Window scenario.Window
	// FirstOfBlock returns the first card of a card's block. Draws are spread evenly within a block, so planning a card
	// takes planning those before it in its block.
	FirstOfBlock func(card int64) int64
	// IsDisrupted reports whether a journey needs service that a disruption takes away. It may be nil.
	IsDisrupted func(*demand.Journey) bool
}

// NewStep returns the step of a run. Its reference may be nil, and must otherwise be for the same timetable.
func NewStep(config *agents.Config, current, reference *Tariff, behaviour *resolve.Behaviour, riders Demand) *Step {
	s := &Step{config: config, current: current, reference: reference, behaviour: behaviour, demand: riders}
	if reference != nil {
		s.timetable = newTimetable(current.Rules.Layout)
		s.timetable.isDisrupted = riders.IsDisrupted
	}
	return s
}

// Describe returns a run's account of the response, or nil if riders only choose products.
func (s *Step) Describe(tally *summary.ResponseTally) *summary.Response {
	if s.reference == nil {
		return nil
	}
	return tally.Describe(s.behaviour.Elasticity.Float(), s.behaviour.Weak.Value.Float(), s.behaviour.Strong.Value.Float())
}

// responder applies a [Step] to one rider after another.
type responder struct {
	*Step
	after, before *diaryPricer // under the current tariff, and the reference
	tally         *summary.ResponseTally

	block     int64    // the first card of the current block
	toursSeen [6]int64 // in that block, by their number of journeys; the last counts all longer ones too

	// The current rider's journeys that are served, after any shifts, and what is known about each.
	diary                     []demand.Journey
	shifted                   []bool
	pricesBefore, pricesAfter []float64
	ratios                    []float64
	elasticities              []scenario.Elasticity
}

// Plan is [demand.Source.Plan] for the riders after their response, which it counts in a tally.
func (s *Step) Plan(ctx context.Context, first, last int64, tally *summary.ResponseTally, visit func(*demand.Rider) error) error {
	r := &responder{Step: s, after: newDiaryPricer(s.config, s.current), tally: tally}
	from := first
	if s.reference != nil {
		r.before = newDiaryPricer(s.config, s.reference)
		from = s.demand.FirstOfBlock(first)
	}
	return s.demand.Plan(ctx, from, last, func(rider *demand.Rider) error {
		if block := s.demand.FirstOfBlock(rider.Number); block != r.block {
			r.block = block
			clear(r.toursSeen[:])
		}
		unserved := r.takeDiary(rider)
		if rider.Number < first {
			r.findTours() // only to count them
			return nil
		}
		return visit(r.respond(rider, unserved))
	})
}

// takeDiary puts a rider's journeys that are served in r.diary, and returns the others.
func (r *responder) takeDiary(rider *demand.Rider) (unserved []demand.Journey) {
	r.diary = r.diary[:0]
	for _, journey := range rider.Journeys {
		if journey.Unserved == demand.Served {
			r.diary = append(r.diary, journey)
		} else {
			unserved = append(unserved, journey)
		}
	}
	return unserved
}

// respond returns a rider's plan after their response, and leaves the given plan as it is.
func (r *responder) respond(rider *demand.Rider, unserved []demand.Journey) *demand.Rider {
	group := rider.Group
	if group == agents.DrawGroup {
		group = r.current.drawGroup(r.config.Seed, rider.Number)
	}
	r.after.become(rider.Number, group)
	responded := *rider
	made := r.diary
	if r.before != nil {
		r.before.become(rider.Number, r.referenceGroup(rider))
		made, responded.ResponseCost = r.respondToChange(group)
	}

	responded.BeforeResponse = rider.Journeys
	responded.Journeys = slices.Concat(made, unserved)
	purchase := r.after.choose(made)
	for i := range made {
		responded.Journeys[i].Purchase = purchase
	}
	slices.SortStableFunc(responded.Journeys, func(a, b demand.Journey) int { return cmp.Compare(a.Day, b.Day) })
	return &responded
}

// referenceGroup returns the rider's group under the reference tariff. If the demand puts them in a group that the
// reference lacks, such as a new concession, they paid like anyone else there.
func (r *responder) referenceGroup(rider *demand.Rider) int {
	if rider.Group != agents.DrawGroup {
		for _, name := range []string{r.after.group.Name, charging.StandardGroup.Name} {
			hasName := func(g charging.Group) bool { return g.Name == name }
			if i := slices.IndexFunc(r.reference.Rules.Policy.Groups, hasName); i >= 0 {
				return i
			}
		}
	}
	return r.reference.drawGroup(r.config.Seed, rider.Number)
}

// respondToChange returns the journeys that the rider makes, and how much more they cost than the diary would. It also
// counts what the diary comes to with no response, and with the two other elasticities.
func (r *responder) respondToChange(group int) ([]demand.Journey, money.Amount) {
	var static bill
	r.pricesBefore, _ = r.before.appendPrices(r.pricesBefore[:0], r.diary)
	r.pricesAfter, static = r.after.appendPrices(r.pricesAfter[:0], r.diary)
	addTravel(&r.tally.Static, static.revenue, r.diary)
	for i := range r.diary {
		if r.pricesAfter[i] != r.pricesBefore[i] {
			r.tally.Repriced++
		}
	}
	shifted := static
	if r.shiftJourneys(static) {
		r.pricesAfter, shifted = r.after.appendPrices(r.pricesAfter[:0], r.diary)
	}
	r.findRatiosAndElasticities(group)

	tours := r.findTours()
	weak := r.respondWith(r.behaviour.Weak, tours, shifted)
	addTravel(&r.tally.Weak, weak.revenue, weak.journeys)
	strong := r.respondWith(r.behaviour.Strong, tours, shifted)
	addTravel(&r.tally.Strong, strong.revenue, strong.journeys)
	central := r.respondWith(resolve.Unscaled, tours, shifted)
	addTravel(&r.tally.Central, central.revenue, central.journeys)
	r.tally.AddCounts(central.counts)
	return central.journeys, central.revenue - static.revenue
}

// outcome is a rider's travel under one scale of the elasticities.
type outcome struct {
	journeys []demand.Journey
	counts   summary.ResponseCounts
	revenue  money.Amount
}

// respondWith makes the tours of r.diary, whose bill is given, under scaled elasticities.
func (r *responder) respondWith(scale resolve.ElasticityScale, tours []tour, whole bill) outcome {
	o := outcome{revenue: whole.revenue}
	o.journeys, o.counts = r.makeTours(tours, scale)
	if o.counts.Dropped+o.counts.Added > 0 {
		o.revenue = r.after.price(o.journeys).revenue
	}
	return o
}

func (r *responder) findRatiosAndElasticities(group int) {
	r.ratios = r.ratios[:0]
	r.elasticities = r.elasticities[:0]
	for i := range r.diary {
		ratio, bounded := priceRatio(r.pricesBefore[i], r.pricesAfter[i])
		var elasticity scenario.Elasticity
		if ratio != 1 && r.diary[i].Event == 0 { // the size of a crowd is given
			elasticity = r.elasticityOf(&r.diary[i], group)
		}
		if bounded && elasticity != 0 {
			r.tally.Bounded++
		}
		r.ratios = append(r.ratios, ratio)
		r.elasticities = append(r.elasticities, elasticity)
	}
}

func addTravel(total *summary.PricedTravel, revenue money.Amount, journeys []demand.Journey) {
	total.Revenue += revenue
	total.Journeys += int64(len(journeys))
}
