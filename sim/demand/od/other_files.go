package od

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
)

// This file explains what is wrong with a file in which no table of trips was found.

var (
	idWords   = caption.Vocabulary{"id", "uid", "uuid", "serial", "pan", "token", "hash"}
	cardWords = caption.Vocabulary{"card", "cardid", "smartcard", "token", "pan", "media", "account", "transaction"}
	// personWords name a card's holder only beside one of idWords.
	personWords = caption.Vocabulary{"user", "rider", "passenger", "customer", "ticket"}
	numberWords = caption.Vocabulary{"no", "nr", "num", "number", "code", "key"}
	tapWords    = caption.Vocabulary{
		"entries", "exits", "entry", "exit", "boardings", "alightings", "ons", "offs", "on", "off", "in", "out", "taps",
	}
)

// isCardCaption reports whether a caption heads card numbers. "card type" and "number of cards" do not.
func isCardCaption(text string) bool {
	words := caption.Words(text)
	if len(words) == 0 {
		return false
	}
	last := words[len(words)-1]
	return cardWords.HasAny(words) && (len(words) == 1 || idWords.Has(last) || numberWords.Has(last)) ||
		personWords.HasAny(words) && idWords.Has(last)
}

// isIDCaption reports whether a caption heads identifiers, which are never numbers of trips.
func isIDCaption(text string) bool {
	words := caption.Words(text)
	return isCardCaption(text) || len(words) > 0 && idWords.Has(words[len(words)-1])
}

// isPlainStationCaption reports whether a caption heads stations that are neither origins nor destinations.
func isPlainStationCaption(text string) bool {
	places := caption.Vocabulary{"station", "stations", "stop", "stops", "stn"}
	return places.HasAny(caption.Words(text)) && caption.IsStation(text) && caption.EndsIn(text) == nil
}

func tapLogError(at usererr.Place) error {
	return at.Errorf("is a log of cards' taps, not a table of trips; give it as demand.log instead of demand.od")
}

func countsError(at usererr.Place) error {
	return at.Errorf("has counts at single stops, not trips between them; give it as demand.counts instead of demand.od")
}

// noLayoutError takes the result of describeHeader, which may be empty.
func noLayoutError(at usererr.Place, columns string) error {
	return at.Errorf("has no table of trips%s; write the header origin,destination,trips and a row for each pair, "+
		"or a matrix with stations down the side and along the top, or name the columns in demand.columns", columns)
}

// describeHeader lists a row's captions for a message. It returns "" for a row of data, which may hold a card number.
func describeHeader(row tabular.Row) string {
	isData := func(text string) bool { return cells.IsNumber(text) || manyDigits.MatchString(text) }
	if slices.ContainsFunc(row.Cells, isData) {
		return ""
	}
	return " (its columns are " + caption.QuoteList(row.Cells) + ")"
}

// manyDigits matches a text with more digits than a year has.
var manyDigits = regexp.MustCompile(`(\d\D*){5}`)

// explainNoLayout returns the error for a sheet in which no table was found.
func (r *reader) explainNoLayout() error {
	top, at := r.sheet.Top, r.sheet.Place(0, 0)
	for _, row := range top {
		column := slices.Index(row.Cells, tabular.Uncalculated)
		if column >= 0 {
			return tabular.UncalculatedError(r.sheet.Place(row.Line, column))
		}
	}
	if len(top) == 0 {
		return at.Errorf("has no rows; write the header origin,destination,trips and a row for each pair")
	}
	widest := slices.MaxFunc(top, func(a, b tabular.Row) int { return len(a.Cells) - len(b.Cells) })
	if _, err := r.chosen.Find(widest.Cells); err != nil {
		return err
	}
	isCountCaption := func(text string) bool {
		words := caption.Words(text)
		return tapWords.HasAny(words) || caption.CountWords.HasAny(words) || r.times.IsTime(text)
	}
	setting, hasPairs := r.suggestColumns(top[len(top)-1])
	for _, row := range top {
		switch {
		case slices.ContainsFunc(row.Cells, isCardCaption):
			return tapLogError(at)
		case !hasPairs && slices.ContainsFunc(row.Cells, isPlainStationCaption) &&
			slices.ContainsFunc(row.Cells, isCountCaption):
			return countsError(at)
		}
	}
	if hasPairs {
		return at.Errorf("has no header that names origin, destination and trips%s; "+
			"say which column is which, and check the order of the stations: demand.columns: {%s}",
			describeHeader(widest), setting)
	}
	return noLayoutError(at, describeHeader(widest))
}

// suggestColumns returns the likely entries of demand.columns for a row that has two stations and a count.
func (r *reader) suggestColumns(row tabular.Row) (setting string, ok bool) {
	count := len(row.Cells) - 1
	for count >= 0 && !cells.IsNumber(row.Cells[count]) {
		count--
	}
	var entries, used []string
	for i, text := range row.Cells {
		var possible []string
		switch {
		case i == count:
			possible = []string{roleTrips}
		case text == "":
		case r.stations.IsStation(text) && !cells.IsNumber(text):
			possible = []string{roleOrigin, roleDestination}
		case days.ParseLabel(text).Text == "":
			possible = []string{roleDate}
		case r.times.IsTime(text):
			possible = []string{roleHour}
		}
		free := slices.IndexFunc(possible, func(role string) bool { return !slices.Contains(used, role) })
		if free >= 0 {
			used = append(used, possible[free])
			entries = append(entries, fmt.Sprintf("%s: %d", possible[free], i+1))
		}
	}
	return strings.Join(entries, ", "), count >= 0 && slices.Contains(used, roleDestination)
}
