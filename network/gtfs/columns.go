package gtfs

import (
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
)

// columnKind says what a column of any table holds, from the last word of its name. Damaged rows are repaired by it.
func columnKind(name string) tabular.Kind {
	word := name[strings.LastIndexByte(name, '_')+1:]
	isOneOf := func(words string) bool { return slices.Contains(strings.Fields(words), word) }
	switch {
	case name == "agency_timezone":
		return tabular.TimeZone
	case name == "currency_type" || name == "route_short_name" ||
		isOneOf("id code station timezone lang color currency url email phone"):
		return tabular.Code
	case isOneOf("name desc headsign as"):
		return tabular.FreeText
	case isOneOf("lat lon type time date sequence traveled secs price amount transfers duration method boarding " +
		"accessible allowed timepoint times order count limit priority mode bidirectional length " +
		"monday tuesday wednesday thursday friday saturday sunday"):
		return tabular.Number
	}
	return tabular.Unknown
}
