package summary

import "github.com/faresim/faresim/internal/counts"

// Response says how riders responded to the change from the reference's prices. All of it rests on assumed behaviour.
type Response struct {
	// [ResponseCounts] counts the journeys that changed.
	ResponseCounts
	// Repriced is the number of journeys whose price differs from the reference's.
	Repriced int64 `json:"repriced"`
	// Bounded is the number of journeys whose price changed by more than the factor that riders respond to.
	Bounded int64 `json:"bounded"`
	// Static is the travel with no response.
	Static ResponseCase `json:"static"`
	// Central is the travel that the run made.
	Central ResponseCase `json:"central"`
	// Weak is the travel at the end of riders.elasticity_range that is nearer to 0.
	Weak ResponseCase `json:"weak"`
	// Strong is the travel at the other end.
	Strong ResponseCase `json:"strong"`
}

// ResponseCounts counts journeys by what a change of prices did to them.
type ResponseCounts struct {
	// Dropped is the number of journeys that were no longer made.
	Dropped int64 `json:"dropped"`
	// Added is the number of new journeys.
	Added int64 `json:"added"`
	// NotAdded is the number of new journeys that the rider's day or the timetable had no room for.
	NotAdded int64 `json:"not_added"`
	// Shifted is the number of journeys that were made at another time.
	Shifted int64 `json:"shifted"`
}

// ResponseCase is the travel under one elasticity.
type ResponseCase struct {
	// Elasticity is the value of riders.elasticity.
	Elasticity float64 `json:"elasticity"`
	// [PricedTravel] is what that travel comes to.
	PricedTravel
}

// PricedTravel is some travel, priced without cards or faults.
type PricedTravel struct {
	// Revenue is what the operators earn.
	Revenue Amount `json:"revenue"`
	// Journeys is the number of journeys made.
	Journeys int64 `json:"journeys"`
}

// ResponseTally is one shard's part of a [Response].
type ResponseTally struct {
	Counts   ResponseCounts `json:"Counts"`
	Repriced int64          `json:"Repriced"`
	Bounded  int64          `json:"Bounded"`
	Static   PricedTravel   `json:"Static"`
	Central  PricedTravel   `json:"Central"`
	Weak     PricedTravel   `json:"Weak"`
	Strong   PricedTravel   `json:"Strong"`
}

// AddCounts adds the counts of one rider.
func (t *ResponseTally) AddCounts(rider ResponseCounts) {
	if rider != (ResponseCounts{}) {
		counts.Add(&t.Counts, &rider)
	}
}

// Describe returns the Response of a whole run, given its three elasticities.
func (t *ResponseTally) Describe(central, weak, strong float64) *Response {
	return &Response{
		ResponseCounts: t.Counts,
		Repriced:       t.Repriced,
		Bounded:        t.Bounded,
		Static:         ResponseCase{PricedTravel: t.Static},
		Central:        ResponseCase{Elasticity: central, PricedTravel: t.Central},
		Weak:           ResponseCase{Elasticity: weak, PricedTravel: t.Weak},
		Strong:         ResponseCase{Elasticity: strong, PricedTravel: t.Strong},
	}
}
