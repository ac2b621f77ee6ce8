// Package caption recognises the words with which people label the columns, sheets and totals of demand files, and
// finds the columns that demand.columns names.
package caption

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Fold normalises letter case, spacing and Unicode form, so that texts can be compared.
func Fold(text string) string {
	return strings.Join(strings.Fields(strings.ToLower(strings.ToUpper(norm.NFKC.String(text)))), " ")
}

var camelCaseBoundary = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

// Words splits a caption such as "OriginStop_ID" into lower-case words.
func Words(caption string) []string {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.FieldsFunc(Fold(camelCaseBoundary.ReplaceAllString(caption, "$1 $2")), isSeparator)
}

// Vocabulary is a list of words or phrases with one meaning, the least ambiguous first.
type Vocabulary []string

// Has reports whether a word is in the list.
func (v Vocabulary) Has(word string) bool { return slices.Contains(v, word) }

// HasAny reports whether any of the words is in the list.
func (v Vocabulary) HasAny(words []string) bool { return slices.ContainsFunc(words, v.Has) }

// End is one end of a trip: its origin or its destination.
type End int

// The ends of a trip.
const (
	Origin End = iota
	Destination
)

// Other returns the opposite end.
func (e End) Other() End { return 1 - e }

func (e End) String() string { return [...]string{"origin", "destination"}[e] }

var (
	// EndWords are the words that name each end of a trip.
	EndWords = [2]Vocabulary{
		Origin: strings.Fields("origin origins orig entry from boarding board start source o entries " +
			"origen origem origine herkomst quelle von"),
		Destination: strings.Fields("destination destinations dest exit to alighting alight end target d exits " +
			"destino destinazione bestemming ziel nach"),
	}
	// stationWords may accompany EndWords. With any other word, as in "start time" or "May to June", a caption does
	// not name an end of a trip.
	stationWords = slices.Concat(SchemeWords, strings.Fields("id code station stations stop stops stn zone gtfs no "+
		"number two letter name complex"))
	// SchemeWords are the words of single agencies and languages for a stop or its code, as in "ORIGIN_PT_CODE".
	SchemeWords = Vocabulary(strings.Fields("pt nlc mnlc tlc crs asc naptan atco uic taz abbr location " +
		"estacion estación parada gare halte haltestelle"))
	// CountWords suggest that a column holds the number of trips.
	CountWords = Vocabulary(strings.Fields("trips passengers count riders ridership journeys pax volume flow demand " +
		"counts passenger quantity viajes viagens pasajeros voyages fahrten reizigers"))
	// hourWords are the only words allowed in the caption of an hour column, which must include one of the first two.
	// "time" is left out because it may mean a duration, and "ending" because "hour ending 9" means hour 8.
	hourWords = Vocabulary(strings.Fields("hour hr of the day departure start starting beginning entry origin travel"))
	// TimeWords suggest that an ignored column was meant to give the hour.
	TimeWords = Vocabulary(strings.Fields("hour hours hr time period timestamp interval"))
	// dayCaptions are whole captions of columns that name a day.
	dayCaptions = Vocabulary{"day", "day type", "daytype", "day of week", "service day"}
	// monthCaptions are whole captions of columns that name a month or a year.
	monthCaptions = Vocabulary{
		"month", "year", "year month", "yearmonth", "month year", "yyyymm", "financial year", "fiscal year",
	}
	// totalWords mark a total when they start or end a label.
	totalWords = Vocabulary(strings.Fields("total totals subtotal sum summe summa gesamt totaal totale totalt 合計"))
	// totalLabels mark a total when they are the whole label.
	totalLabels = Vocabulary{"all", "all stations", "all stops"}
	// endTotals are the whole labels of totals that add up the trips by one of their ends.
	endTotals = [2]Vocabulary{
		Origin:      {"entries", "boardings", "origins", "ons", "departures", "productions", "tap ins", "tap ons"},
		Destination: {"exits", "alightings", "destinations", "offs", "arrivals", "attractions", "tap outs", "tap offs"},
	}
)

// EndsIn returns the ends of a trip that a caption names, in the caption's order. It returns nil if the caption has an
// unrelated word.
func EndsIn(caption string) (ends []End) {
	for _, word := range Words(caption) {
		switch {
		case EndWords[Origin].Has(word):
			ends = append(ends, Origin)
		case EndWords[Destination].Has(word):
			ends = append(ends, Destination)
		case !stationWords.Has(word):
			return nil
		}
	}
	return slices.Compact(ends)
}

// IsStation reports whether a caption could head a column of stations, as "Station code", "From" and a blank
// can.
func IsStation(caption string) bool {
	isUnrelated := func(word string) bool { return !stationWords.Has(word) }
	return EndsIn(caption) != nil || !slices.ContainsFunc(Words(caption), isUnrelated)
}

// IsHour reports whether a caption heads a column of hours of entry.
func IsHour(caption string) bool {
	w := Words(caption)
	if slices.Equal(w, []string{"time", "per", "hour"}) {
		return true
	}
	return hourWords[:2].HasAny(w) && !slices.ContainsFunc(w, func(word string) bool { return !hourWords.Has(word) })
}

// IsDay reports whether a caption heads a column of dates, days or longer periods.
func IsDay(caption string) bool {
	return dayCaptions.Has(Phrase(caption)) || IsMonthOrYear(caption) || slices.Contains(Words(caption), "date")
}

// IsMonthOrYear reports whether a caption heads a column of months or years.
func IsMonthOrYear(caption string) bool { return monthCaptions.Has(Phrase(caption)) }

// Phrase returns a caption's words in lower case, separated by single spaces.
func Phrase(caption string) string { return strings.Join(Words(caption), " ") }

// IsTotal reports whether a label marks a total, such as "Total", "Grand Total" or a pivot table's "Abbey Total".
func IsTotal(label string) bool {
	w := Words(label)
	if len(w) == 0 {
		return false
	}
	phrase := strings.Join(w, " ")
	return totalWords.Has(w[0]) || totalWords.Has(w[len(w)-1]) || totalLabels.Has(phrase) ||
		endTotals[Origin].Has(phrase) || endTotals[Destination].Has(phrase)
}

// EndOfTotal returns the end of a trip by which a total adds up, if its label says so, as "Exits" and "Total from" do.
// "Total in" does not, since it may mean into the gates or into a zone.
func EndOfTotal(label string) (_ End, ok bool) {
	isFiller := func(word string) bool {
		return totalWords.Has(word) || CountWords.Has(word) || stationWords.Has(word) || word == "grand"
	}
	phrase := strings.Join(slices.DeleteFunc(Words(label), isFiller), " ")
	for _, e := range []End{Origin, Destination} {
		if IsTotal(label) && (endTotals[e].Has(phrase) || EndWords[e].Has(phrase)) {
			return e, true
		}
	}
	return Origin, false
}

// NamesBothEnds reports whether a header has captions for both an origin and a destination.
func NamesBothEnds(header []string) bool {
	return len(EndColumns(header, Origin)) > 0 && len(EndColumns(header, Destination)) > 0
}

// EndColumns returns the columns whose captions name the given end of a trip and not the other end.
func EndColumns(header []string, e End) (found []int) {
	for i, caption := range header {
		if slices.Equal(EndsIn(caption), []End{e}) {
			found = append(found, i)
		}
	}
	return found
}
