package compare

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/money"
)

// travelClasses divides the cards by how they travel. Each list has every card once.
type travelClasses struct {
	ByOrigin    []*class `json:"by_origin"` // with the most cards first
	ByDistance  []*class `json:"by_distance"`
	ByFrequency []*class `json:"by_frequency"`
	// TravelLeftOut says why the lists are nil, if they are.
	TravelLeftOut string `json:"travel_left_out,omitempty"`
}

// class compares what the cards of one origin or one band paid.
type class struct {
	ID   string `json:"id,omitempty"` // of an origin
	Name string `json:"name"`
	*group
}

func newClass(id, name string) *class {
	return &class{ID: id, Name: name, group: newGroup(membership{})}
}

const unknownClass = "Not known"

// The lower limits of the bands. The last band has no upper limit.
var (
	distanceBandsKm = []int{0, 2, 5, 10, 20, 40}
	frequencyBands  = []int{0, 1, 2, 3, 5, 8, 11, 15}
)

// travelTally collects the [travelClasses].
type travelTally struct {
	days        int
	origins     map[string]*class
	distances   []*class // one for each band, and one for unknown distances
	frequencies []*class
	hasTravel   bool
}

const daysPerWeek = 7

func newTravelTally(days int) *travelTally {
	t := &travelTally{days: days, origins: map[string]*class{}}
	for i, from := range distanceBandsKm {
		name := fmt.Sprintf("%d km or more", from)
		switch {
		case i == 0:
			name = fmt.Sprintf("Under %d km", distanceBandsKm[1])
		case i+1 < len(distanceBandsKm):
			name = fmt.Sprintf("%d to %d km", from, distanceBandsKm[i+1])
		}
		t.distances = append(t.distances, newClass("", name))
	}
	t.distances = append(t.distances, newClass("", unknownClass))
	for i := range frequencyBands {
		t.frequencies = append(t.frequencies, newClass("", frequencyName(i, days)))
	}
	return t
}

// frequencyName names a band. Journeys are counted by the week, or over the whole of a shorter run.
func frequencyName(band, days int) string {
	from := frequencyBands[band]
	name := fmt.Sprintf("%d or more journeys", from)
	switch {
	case from == 0:
		name = "Under 1 journey"
	case from == 1:
		name = "1 journey"
	case band+1 == len(frequencyBands):
	case frequencyBands[band+1] == from+1:
		name = fmt.Sprintf("%d journeys", from)
	default:
		name = fmt.Sprintf("%d to %d journeys", from, frequencyBands[band+1]-1)
	}
	switch {
	case days >= daysPerWeek:
		return name + " a week"
	case days > 1:
		return fmt.Sprintf("%s in %d days", name, days)
	}
	return name + " in the day"
}

// bandOf returns the index of the last limit that is not above a value.
func bandOf(limits []int, value int) int {
	above, _ := slices.BinarySearch(limits, value+1)
	return max(0, above-1)
}

func (t *travelTally) add(travel record.Travel, inA, inB money.Amount) {
	t.hasTravel = t.hasTravel || travel.Journeys > 0
	if t.origins[travel.Origin] == nil {
		t.origins[travel.Origin] = newClass(travel.Origin, cmp.Or(travel.Origin, unknownClass))
	}
	t.origins[travel.Origin].add(inA, inB)

	distance := len(distanceBandsKm)
	if travel.MeanJourneyMetres > 0 {
		distance = bandOf(distanceBandsKm, int(travel.MeanJourneyMetres/1000))
	}
	t.distances[distance].add(inA, inB)

	journeys := int(travel.Journeys) * daysPerWeek / max(t.days, daysPerWeek)
	t.frequencies[bandOf(frequencyBands, journeys)].add(inA, inB)
}

// finish returns the classes that have cards. Origins keep their ids as names if there is no geography.
func (t *travelTally) finish(geography *summary.Geography) travelClasses {
	if !t.hasTravel {
		return travelClasses{TravelLeftOut: "the runs record no journeys by card, as those of an earlier release do not; " +
			"run their scenarios again"}
	}
	if geography != nil {
		t.nameOrigins(geography.Stations)
	}
	origins := slices.SortedFunc(maps.Values(t.origins), func(x, y *class) int {
		return cmp.Or(cmp.Compare(y.Cards, x.Cards), cmp.Compare(x.ID, y.ID))
	})
	finish := func(classes []*class) []*class {
		for _, k := range classes {
			k.finish()
		}
		return slices.DeleteFunc(classes, func(k *class) bool { return k.Cards == 0 })
	}
	return travelClasses{ByOrigin: finish(origins), ByDistance: finish(t.distances), ByFrequency: finish(t.frequencies)}
}

// nameOrigins gives each origin its station's name, followed by its id if another origin has that name too.
func (t *travelTally) nameOrigins(stations []summary.Station) {
	uses := map[string]int{}
	for _, station := range stations {
		if origin := t.origins[station.ID]; origin != nil && station.Name != "" {
			origin.Name = station.Name
			uses[station.Name]++
		}
	}
	for _, origin := range t.origins {
		if uses[origin.Name] > 1 {
			origin.Name += " (" + origin.ID + ")"
		}
	}
}
