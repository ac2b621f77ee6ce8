package od

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// This file knows what people call the parts of a table.

// fold drops the differences of letter case, spacing and Unicode form.
func fold(text string) string {
	return strings.Join(strings.Fields(strings.ToLower(strings.ToUpper(norm.NFKC.String(text)))), " ")
}

var camelHump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

// words splits a caption such as "OriginStop_ID" into lower-case words.
func words(caption string) []string {
	return strings.FieldsFunc(fold(camelHump.ReplaceAllString(caption, "$1 $2")), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// vocabulary is words of one meaning, the surest first.
type vocabulary []string

func (v vocabulary) has(word string) bool { return slices.Contains(v, word) }

func (v vocabulary) hasAny(words []string) bool { return slices.ContainsFunc(words, v.has) }

// end is which end of a trip a caption speaks of.
type end int

const (
	origin end = iota
	destination
)

func (e end) other() end { return 1 - e }

func (e end) String() string { return [...]string{"origin", "destination"}[e] }

var (
	endWords = [2]vocabulary{
		origin:      strings.Fields("origin origins orig entry from boarding board start source o entries"),
		destination: strings.Fields("destination destinations dest exit to alighting alight end target d exits"),
	}
	// stationWords may stand beside those. Any other word, as in "start time" or "May to June", makes it another caption.
	stationWords = vocabulary(strings.Fields("id code station stations stop stops stn zone gtfs no number two letter name complex"))
	countWords   = vocabulary(strings.Fields("trips passengers count riders ridership journeys pax volume flow demand counts passenger"))
	// hourWords may stand beside "hour". A "time" may be how long a trip takes, and an "hour ending" is one later.
	hourWords   = vocabulary(strings.Fields("hour hr of the day departure start starting beginning entry origin travel"))
	timeWords   = vocabulary(strings.Fields("hour hours hr time period timestamp interval"))
	dayCaptions = vocabulary{"day", "day type", "daytype", "day of week", "service day", "month", "year"}
	totalWords  = vocabulary(strings.Fields("total totals subtotal sum summe summa gesamt totaal totale totalt 合計"))
	totalLabels = vocabulary{"all", "all stations", "all stops", "entries", "exits", "boardings", "alightings", "origins", "destinations"}
)

// endsIn lists the ends that a caption names, in its order.
func endsIn(caption string) (ends []end) {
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

// isAboutStations holds for a blank, and for a caption such as "Station code" or "From".
func isAboutStations(caption string) bool {
	return endsIn(caption) != nil || !slices.ContainsFunc(words(caption), func(word string) bool { return !stationWords.has(word) })
}

func namesHour(caption string) bool {
	w := words(caption)
	return hourWords[:2].hasAny(w) && !slices.ContainsFunc(w, func(word string) bool { return !hourWords.has(word) })
}

func namesDay(caption string) bool {
	return dayCaptions.has(phrase(caption)) || slices.Contains(words(caption), "date")
}

// phrase is a caption as the vocabularies of whole captions write it.
func phrase(caption string) string { return strings.Join(words(caption), " ") }

// saysTotal also knows a pivot table's "Grand Total" and "Abbey Total".
func saysTotal(label string) bool {
	w := words(label)
	return len(w) > 0 && (totalWords.has(w[0]) || totalWords.has(w[len(w)-1]) || totalLabels.has(phrase(label)))
}
