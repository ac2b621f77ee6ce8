package farequote

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
)

// fareFilesByModel lists, for GTFS Fares v1 and v2, the files in which an error can change a price.
var fareFilesByModel = map[fares.Model][]string{
	fares.V1: {"fare_attributes.txt", "fare_rules.txt"},
	fares.V2: {
		"fare_products.txt", "fare_media.txt", "rider_categories.txt", "fare_leg_rules.txt", "fare_leg_join_rules.txt",
		"fare_transfer_rules.txt", "timeframes.txt", "stop_areas.txt", "route_networks.txt",
	},
}

// notes returns warnings about anything that could make the price differ from what the analyst expects. unpriced says
// that the tariff has no fare for some leg.
func (x *Explainer) notes(q *Question, legs []givenLeg, unpriced bool) []string {
	notes := []string{}
	for source := range int32(len(x.feed.Sources)) {
		if slices.ContainsFunc(legs, func(leg givenLeg) bool { return x.feed.SourceOf(leg.Route) == source }) {
			notes = append(notes, x.sourceNotes(q, source, unpriced)...)
		}
	}
	for _, notice := range x.tariff.Notices() {
		answered := notice.Setting == "category" && q.Category != "" || notice.Setting == "media" && q.Media != ""
		if !answered {
			notes = append(notes, notice.Text)
		}
	}
	for _, leg := range legs {
		for _, stop := range []int32{leg.From, leg.To} {
			if platform := x.platformInOtherAreas(stop); platform != "" {
				const note = "%s is a station, and platforms such as %s are in other areas; name the platform"
				notes = words.AppendNew(notes, fmt.Sprintf(note, x.feed.Stops[stop].ID, platform))
			}
		}
	}
	if len(x.feed.Trips) == 0 {
		return append(notes, "the feed has no timetable, so only the ends of each leg are known")
	}
	if x.feed.TripsByDate(q.Date, q.Date)[0] == 0 {
		notes = append(notes, fmt.Sprintf("nothing runs on %s, so these fares may not apply on that date", q.Date))
	}
	for i, leg := range legs {
		if leg.Calls == nil {
			const note = "no trip of its route makes leg %d, so only its ends are known"
			notes = append(notes, fmt.Sprintf(note, i+1))
		}
	}
	return notes
}

// platformInOtherAreas returns the id of a platform that is in different Fares v2 areas than its station, and so could
// have a different price. It returns "" if there is none, or if the stop is not a station.
func (x *Explainer) platformInOtherAreas(station int32) string {
	source := x.feed.Stops[station].Source
	if !x.feed.Stops[station].IsStation || x.tariff.ModelOf(source) != fares.V2 {
		return ""
	}
	areas := x.feed.Sources[source].FaresV2.AreasOf
	for _, stop := range x.feed.Stations.List[x.feed.Stations.OfStop[station]].Stops {
		if !slices.Equal(areas[stop], areas[station]) {
			return x.feed.Stops[stop].ID
		}
	}
	return ""
}

// sourceNotes returns the warnings about one source, which is one of the GTFS feeds that were merged into x.feed.
func (x *Explainer) sourceNotes(q *Question, index int32, unpriced bool) (notes []string) {
	source, model := &x.feed.Sources[index], x.tariff.ModelOf(index)
	hasV1 := slices.ContainsFunc(x.feed.Fares, func(f gtfs.Fare) bool { return f.Source == index })
	switch {
	case !unpriced: // the other cases explain why a leg has no price
	case model == fares.V2 && hasV1:
		notes = append(notes, source.Name+" also has Fares v1, which may price this journey; try the model v1")
	case model == fares.V1 && !hasV1 && source.HasFaresV2:
		notes = append(notes, source.Name+" has Fares v2, but is priced by Fares v1, which it lacks")
	case model == fares.V1 && !hasV1:
		notes = append(notes, source.Name+" has no fares")
	}
	const fullFareRider = 0
	_, medium := x.tariff.CategoryAndMedium(index, fullFareRider)
	notACard := func(m gtfs.Medium) bool { return m.ID == medium && m.Type != gtfs.TransitCard }
	if q.Media == "" && x.settings.Media == "" && slices.ContainsFunc(source.FaresV2.Media, notACard) {
		const note = "%s sells no fare on a transit card, so the full fare is taken to be that on %s"
		notes = append(notes, fmt.Sprintf(note, source.Name, medium))
	}
	for _, notice := range x.feed.Notices {
		inSource := filepath.Dir(notice.File) == filepath.Clean(source.Path)
		if inSource && slices.Contains(fareFilesByModel[model], filepath.Base(notice.File)) {
			notes = append(notes, notice.String())
		}
	}
	return notes
}
