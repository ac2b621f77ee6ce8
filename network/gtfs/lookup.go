package gtfs

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// FindStop looks a stop up by its id.
func (f *Feed) FindStop(id string) (stop int32, found bool) {
	stop, found = f.stopIDs[id]
	return stop, found
}

// StopIDs returns the ids by which a user may refer to a stop. If several feeds were merged, they include the id both
// with and without the feed's name as a prefix. The id without the prefix may also belong to a stop of another feed.
func (f *Feed) StopIDs(stop int32) []string {
	s := &f.Stops[stop]
	if len(f.Sources) == 1 {
		return []string{s.ID}
	}
	prefix := f.Sources[s.Source].Name + ":"
	short := strings.TrimPrefix(s.ID, prefix)
	return []string{s.ID, short, prefix + short}
}

// FindRoute looks a route up by its id.
func (f *Feed) FindRoute(id string) (route int32, found bool) {
	route, found = f.routeIDs[id]
	return route, found
}

// SourceOf returns the index in Sources of the feed that a route came from.
func (f *Feed) SourceOf(route int32) int32 { return f.Agencies[f.Routes[route].Agency].Source }

// UnknownStopMessage returns the error message for an id that [Feed.FindStop] did not find, with a suggestion.
func (f *Feed) UnknownStopMessage(id string) string {
	for _, stop := range f.Stops {
		if id != "" && strings.EqualFold(stop.Name, id) {
			return fmt.Sprintf("unknown stop %q; that is a name, so write its stop_id, %q", id, stop.ID)
		}
	}
	return unknownIDMessage("stop", id, f.stopIDs)
}

// UnknownRouteMessage returns the error message for an id that [Feed.FindRoute] did not find, with a suggestion.
func (f *Feed) UnknownRouteMessage(id string) string {
	return unknownIDMessage("route", id, f.routeIDs)
}

func unknownIDMessage(kind, id string, index map[string]int32) string {
	known := slices.Sorted(maps.Keys(index))
	advice := fmt.Sprintf("use a %s_id from %ss.txt", kind, kind)
	qualified := slices.DeleteFunc(slices.Clone(known), func(other string) bool {
		return !strings.HasSuffix(other, ":"+id)
	})
	if len(qualified) > 1 && id != "" {
		return fmt.Sprintf("%s %q could be any of %q; write the one that you mean", kind, id,
			qualified[:min(len(qualified), 5)])
	}
	for _, other := range known {
		if id != "" && strings.TrimLeft(other, "0") == id { // a spreadsheet has dropped the leading zeroes
			return fmt.Sprintf("unknown %s %q; did you mean %q?", kind, id, other)
		}
	}
	return fmt.Sprintf("unknown %s %q; %s", kind, id, usererr.Suggest(id, known, advice))
}
