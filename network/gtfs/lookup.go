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

// StopIDs lists what a stop may be called: its id, and among several feeds that id with and without its feed's name.
// The short one may be another feed's too.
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

// SourceOf returns the feed that a route came from.
func (f *Feed) SourceOf(route int32) int32 { return f.Agencies[f.Routes[route].Agency].Source }

// HasFares reports whether any source has fares, of v1 or v2.
func (f *Feed) HasFares() bool {
	return len(f.Fares) > 0 || slices.ContainsFunc(f.Sources, func(s Source) bool { return s.HasFaresV2 })
}

// UnknownStop words a failed [Feed.FindStop], with a suggestion.
func (f *Feed) UnknownStop(id string) string {
	for _, stop := range f.Stops {
		if id != "" && strings.EqualFold(stop.Name, id) {
			return fmt.Sprintf("unknown stop %q; that is a name, so write its stop_id, %q", id, stop.ID)
		}
	}
	return unknown("stop", id, f.stopIDs)
}

// UnknownRoute words a failed [Feed.FindRoute], with a suggestion.
func (f *Feed) UnknownRoute(id string) string { return unknown("route", id, f.routeIDs) }

func unknown(kind, id string, index map[string]int32) string {
	known := slices.Sorted(maps.Keys(index))
	advice := fmt.Sprintf("use a %s_id from %ss.txt", kind, kind)
	qualified := slices.DeleteFunc(slices.Clone(known), func(other string) bool { return !strings.HasSuffix(other, ":"+id) })
	if len(qualified) > 1 && id != "" {
		return fmt.Sprintf("%s %q could be any of %q; write the one that you mean", kind, id, qualified[:min(len(qualified), 5)])
	}
	for _, other := range known {
		if id != "" && strings.TrimLeft(other, "0") == id { // a spreadsheet has dropped its zeroes
			return fmt.Sprintf("unknown %s %q; did you mean %q?", kind, id, other)
		}
	}
	return fmt.Sprintf("unknown %s %q; %s", kind, id, usererr.Suggest(id, known, advice))
}
