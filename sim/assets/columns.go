package assets

import (
	"cmp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/demand/labels"
)

// This file recognises the captions of an asset list.

// column is what a column holds. Its value is the usual caption.
type column string

const (
	stopID             column = "stop_id"
	stationCode        column = "code"
	stationLabel       column = "station"
	stopName           column = "stop_name"
	entrance           column = "entrance"
	allGates           column = "gates"
	reversibleGates    column = "reversible"
	wideGates          column = "wide"
	entryGates         column = "entry"
	exitGates          column = "exit"
	share              column = "share"
	walkSeconds        column = "walk"
	walkMinutes        column = "walk_min"
	queueArea          column = "queue_area"
	platformValidators column = "platform_validators"
	machines           column = "machines"
	routeLabel         column = "route"
	routeName          column = "route_name"
	vehicles           column = "vehicles"
	validators         column = "validators"
	comment            column = "notes"
)

// stationColumns can each name a row's station. The first that is filled in counts.
var stationColumns = []column{stopID, stationCode, stationLabel, stopName}

// captions lists the captions of each column, without fillerWords.
var captions = map[column]string{
	stopID:       "stop id|station id|gtfs id|gtfs stop id",
	stationCode:  "code|station code|stop code|abbreviation|abbr",
	stationLabel: "station|stop|stn",
	stopName:     "stop name|station name|name",
	entrance: "entrance|entrance name|entrance id|array|array name|array id|gate array|gate line|gateline|mezzanine|" +
		"ticket hall|concourse|fare control area",
	allGates:        "gates|gate|total gates|gates total|aisles|turnstiles",
	reversibleGates: "reversible|reversible gates|gates reversible|bidirectional|bidirectional gates|bi directional|two way",
	wideGates: "wide|wide gates|gates wide|wide aisle|wide aisles|wide aisle gates|wag|wags|accessible|accessible gates|" +
		"ada|ada gates",
	entryGates: "entry|entry gates|gates entry|entry only|entry only gates|gates in|in",
	exitGates:  "exit|exit gates|gates exit|exit only|exit only gates|gates out|out",
	share:      "share|rider share|riders share|share riders|passenger share|share passengers|demand share|split",
	walkSeconds: "walk|walk s|walk sec|walk secs|walk seconds|walk time|walk time s|walk time sec|walk time secs|" +
		"walk time seconds",
	walkMinutes: "walk min|walk mins|walk minutes|walk time min|walk time mins|walk time minutes",
	queueArea: "queue area|queue area m2|queue area sqm|queue area sq m|floor area|floor area m2|area|area m2|" +
		"queue space|queue space m2",
	platformValidators: "platform validators|platform readers|station validators",
	machines:           "machines|ticket machines|tvm|tvms|vending machines|ticket vending machines|top up machines",
	routeLabel:         "route|route id|line|line id",
	routeName:          "route name|line name|route short name",
	vehicles:           "vehicles|buses|trams|fleet|fleet size",
	validators:         "validators|readers|validators per vehicle|validators per bus|vehicle validators",
	comment:            "notes|note|comment|comments|remarks",
}

var (
	fillerWords = strings.Fields("no nr num number of count qty existing installed current fare which percent pct")
	synonyms    = map[string]string{"walking": "walk", "queuing": "queue", "queueing": "queue", "faregates": "gates"}
)

// columnOf returns what a caption heads, or "".
func columnOf(caption string) column {
	var words []string
	for _, word := range labels.Words(strings.NewReplacer("TVMs", "tvms", "WAGs", "wags").Replace(caption)) {
		if !slices.Contains(fillerWords, word) {
			words = append(words, cmp.Or(synonyms[word], word))
		}
	}
	phrase := strings.Join(words, " ")
	for c, known := range captions {
		if slices.Contains(strings.Split(known, "|"), phrase) {
			return c
		}
	}
	return ""
}

// findHeader returns the index of the first row that has captions for a station or route, and for something of theirs.
func findHeader(top []tabular.Row) int {
	return slices.IndexFunc(top, func(row tabular.Row) bool {
		var hasPlace, hasValue bool
		for _, caption := range row.Cells {
			switch c := columnOf(caption); {
			case slices.Contains(stationColumns, c) || c == routeLabel || c == routeName:
				hasPlace = true
			case c != "" && c != comment:
				hasValue = true
			}
		}
		return hasPlace && hasValue
	})
}
