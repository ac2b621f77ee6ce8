package od

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// This file recognises captions: the words with which people label the columns and totals of a table.

// fold normalises letter case, spacing and Unicode form, so that texts can be compared.
func fold(text string) string {
	return strings.Join(strings.Fields(strings.ToLower(strings.ToUpper(norm.NFKC.String(text)))), " ")
}

var camelCaseBoundary = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

// words splits a caption such as "OriginStop_ID" into lower-case words.
func words(caption string) []string {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.FieldsFunc(fold(camelCaseBoundary.ReplaceAllString(caption, "$1 $2")), isSeparator)
}

// vocabulary is a list of words or phrases with one meaning, the least ambiguous first.
type vocabulary []string

func (v vocabulary) has(word string) bool { return slices.Contains(v, word) }

func (v vocabulary) hasAny(words []string) bool { return slices.ContainsFunc(words, v.has) }

// tripEnd is one end of a trip: its origin or its destination.
type tripEnd int

const (
	origin tripEnd = iota
	destination
)

func (e tripEnd) other() tripEnd { return 1 - e }

func (e tripEnd) String() string { return [...]string{"origin", "destination"}[e] }

var (
	// endWords are the words that name each end of a trip.
	endWords = [2]vocabulary{
		origin:      strings.Fields("origin origins orig entry from boarding board start source o entries"),
		destination: strings.Fields("destination destinations dest exit to alighting alight end target d exits"),
	}
	// stationWords may accompany endWords. With any other word, as in "start time" or "May to June", a caption does
	// not name an end of a trip.
	stationWords = vocabulary(strings.Fields("id code station stations stop stops stn zone gtfs no number two letter " +
		"name complex"))
	// countWords suggest that a column holds the number of trips.
	countWords = vocabulary(strings.Fields("trips passengers count riders ridership journeys pax volume flow demand " +
		"counts passenger"))
	// hourWords are the only words allowed in the caption of an hour column, which must include one of the first two.
	// "time" is left out because it may mean a duration, and "ending" because "hour ending 9" means hour 8.
	hourWords = vocabulary(strings.Fields("hour hr of the day departure start starting beginning entry origin travel"))
	// timeWords suggest that an ignored column was meant to give the hour.
	timeWords = vocabulary(strings.Fields("hour hours hr time period timestamp interval"))
	// dayCaptions are whole captions of columns that name a day or a longer period.
	dayCaptions = vocabulary{"day", "day type", "daytype", "day of week", "service day", "month", "year"}
	// totalWords mark a total when they start or end a label.
	totalWords = vocabulary(strings.Fields("total totals subtotal sum summe summa gesamt totaal totale totalt 合計"))
	// totalLabels mark a total when they are the whole label.
	totalLabels = vocabulary{
		"all", "all stations", "all stops", "entries", "exits", "boardings", "alightings", "origins", "destinations",
	}
)

// endsIn returns the ends of a trip that a caption names, in the caption's order. It returns nil if the caption has an
// unrelated word.
func endsIn(caption string) (ends []tripEnd) {
	for _, word := range words(caption) {
		switch {
		case endWords[origin].has(word):
			ends = append(ends, origin)
		case endWords[destination].has(word):
			ends = append(ends, destination)
		case !stationWords.has(word):
			return nil
		}
	}
	return slices.Compact(ends)
}

// isStationCaption reports whether a caption could head a column of stations, as "Station code", "From" and a blank
// can.
func isStationCaption(caption string) bool {
	isUnrelated := func(word string) bool { return !stationWords.has(word) }
	return endsIn(caption) != nil || !slices.ContainsFunc(words(caption), isUnrelated)
}

func isHourCaption(caption string) bool {
	w := words(caption)
	return hourWords[:2].hasAny(w) && !slices.ContainsFunc(w, func(word string) bool { return !hourWords.has(word) })
}

func isDayCaption(caption string) bool {
	return dayCaptions.has(phrase(caption)) || slices.Contains(words(caption), "date")
}

// phrase returns a caption's words in lower case, separated by single spaces.
func phrase(caption string) string { return strings.Join(words(caption), " ") }

// isTotalLabel reports whether a label marks a total, such as "Total", "Grand Total" or a pivot table's "Abbey Total".
func isTotalLabel(label string) bool {
	w := words(label)
	return len(w) > 0 && (totalWords.has(w[0]) || totalWords.has(w[len(w)-1]) || totalLabels.has(phrase(label)))
}
