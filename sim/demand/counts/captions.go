package counts

import (
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
)

// This file recognises the captions of a file of counts.

func vocabulary(words string) caption.Vocabulary { return strings.Fields(words) }

// unknown is the direction of a column whose caption names none.
const unknown Direction = 2

var (
	// gateWords and vehicleWords name each direction, as counted at a station and on a vehicle.
	gateWords = [2]caption.Vocabulary{
		Entries: vocabulary("entries entry enter enters entered entering in ins inflow tapin tapins checkin checkins"),
		Exits:   vocabulary("exits exit exited exiting out outs outflow tapout tapouts checkout checkouts"),
	}
	vehicleWords = [2]caption.Vocabulary{
		Entries: vocabulary("boardings boarding board boards boarded boarders on ons"),
		Exits:   vocabulary("alightings alighting alight alights alighted alighters off offs"),
	}
	// fillerWords add nothing to the meaning of a caption over counts.
	fillerWords = slices.Concat(caption.CountWords, vocabulary("total sum average avg mean daily hourly number num no "+
		"n of per tap taps check gate station stop observed value people"))
	stationNouns = vocabulary("station stations stop stops stn")
)

// directionIn returns the one direction that some words name, or unknown.
func directionIn(words []string) Direction {
	names := func(d Direction) bool { return gateWords[d].HasAny(words) || vehicleWords[d].HasAny(words) }
	switch {
	case names(Entries) == names(Exits):
		return unknown
	case names(Entries):
		return Entries
	}
	return Exits
}

// labelCaptions says how the columns beside the station and the counts are recognised. A caption must have one of the
// key words, of which the earlier are preferred, and no word from outside the two lists.
var labelCaptions = []struct {
	role        string
	keys, other caption.Vocabulary
}{
	{
		role: "hour",
		keys: vocabulary("time timestamp datetime hour hr hours interval quarter timeslot slot timeband band period"),
		other: vocabulary("of the day date start starting begin beginning from departure arrival entry exit transit " +
			"local service stop trip name 15 30 min minute"),
	},
	{role: "end", keys: vocabulary("end to until"), other: vocabulary("time hour interval period band")},
	{role: "sequence", keys: vocabulary("sequence seq order"), other: vocabulary("stop station trip sort no number id")},
	{role: "route", keys: vocabulary("route line"), other: vocabulary("id name short long no number code bus")},
	{role: "direction", keys: vocabulary("direction dir"), other: vocabulary("id name code route of travel")},
	{role: "trip", keys: vocabulary("trip pattern"), other: vocabulary("id no number code performed scheduled")},
}

// findCaption returns the best column for a role, or absent.
func findCaption(header []string, keys, other caption.Vocabulary) int {
	isUnrelated := func(word string) bool { return !keys.Has(word) && !other.Has(word) }
	for _, key := range keys {
		for column, text := range header {
			words := caption.Words(text)
			if slices.Contains(words, key) && !slices.ContainsFunc(words, isUnrelated) {
				return column
			}
		}
	}
	return absent
}

// countColumn is a column of counts, with whatever its caption says about them.
type countColumn struct {
	index     int
	direction Direction
	time      string
	day       days.Label
}

// isPlain reports whether the caption names neither a time nor a day.
func (c countColumn) isPlain() bool { return c.time == "" && c.day == days.Label{} }

var letters = regexp.MustCompile(`\pL+`)

// parseCountCaption reads captions such as "Exits", "passengers", "07:00", "entries_7" and "Saturday boardings".
func parseCountCaption(text string, index int, times *cells.Times) (countColumn, bool) {
	words := caption.Words(text)
	column := countColumn{index: index, direction: directionIn(words)}
	isKnown := func(word string) bool {
		return fillerWords.Has(word) || column.direction != unknown && directionIn([]string{word}) != unknown
	}
	rest := slices.DeleteFunc(slices.Clone(words), isKnown)
	if len(words) == 0 || stationNouns.Has(words[len(words)-1]) && !slices.Contains(words, "per") {
		return column, false // "entry station" heads stations
	}
	if len(rest) == 0 {
		return column, column.direction != unknown || caption.CountWords.HasAny(words) || caption.Phrase(text) == "value"
	}
	timeText := letters.ReplaceAllStringFunc(text, func(word string) string {
		word = caption.Fold(word)
		isPrefix := word == "hour" || word == "h" && strings.EqualFold(text[:1], "h") // as in h07, but not 7h30
		if isKnown(word) || isPrefix {
			return ""
		}
		return word
	})
	for _, candidate := range []string{text, strings.Trim(timeText, " _-:.()")} {
		if candidate != "" && times.IsTime(candidate) {
			column.time = candidate
			return column, true
		}
	}
	day, isDay := days.InCaption(text)
	column.day = day
	return column, isDay && (len(rest) == 1 || day.Date != 0)
}
