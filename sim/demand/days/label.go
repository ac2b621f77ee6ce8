package days

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// Weekend is a label's type for Saturdays, Sundays and holidays alike. No day of a run has it.
const Weekend Type = "weekend"

// Label says which days some rows of a file describe. At most one field is set, and none for rows that do not say.
// Labels can be compared and used as map keys.
type Label struct {
	Date    clock.Date
	Weekday time.Weekday // Monday to Friday; Saturday and Sunday are types
	Type    Type
	// Text is a label that was not understood, in lower case. Only demand.day can pick it.
	Text string
}

// String returns the label as demand.day takes it.
func (l Label) String() string {
	switch {
	case l.Date != 0:
		return l.Date.String()
	case l.Weekday != 0:
		return strings.ToLower(l.Weekday.String())
	}
	return string(l.Type) + l.Text
}

// dayType returns the type of the days that a label describes, or "" if that is not known.
func (l Label) dayType(holidays []clock.Date) Type {
	switch {
	case l.Date != 0:
		return typeOf(l.Date, holidays)
	case l.Weekday != 0:
		return Weekday
	}
	return l.Type
}

var labelOfWord = func() map[string]Label {
	byWord := map[string]Label{}
	for label, words := range map[Label]string{
		{Weekday: time.Monday}:    "monday mondays mon",
		{Weekday: time.Tuesday}:   "tuesday tuesdays tue tues",
		{Weekday: time.Wednesday}: "wednesday wednesdays wed",
		{Weekday: time.Thursday}:  "thursday thursdays thu thur thurs",
		{Weekday: time.Friday}:    "friday fridays fri",
		{Type: Weekday}:           "weekday weekdays workday workdays wkdy wkday mtf mtt twt",
		{Type: Saturday}:          "saturday saturdays sat",
		{Type: Sunday}:            "sunday sundays sun",
		{Type: Holiday}:           "holiday holidays",
		{Type: Weekend}:           "weekend weekends wknd",
	} {
		for word := range strings.FieldsSeq(words) {
			byWord[word] = label
		}
	}
	return byWord
}()

var (
	timeAfterDate = regexp.MustCompile(`[ T]00:00(:00(\.0+)?)?(Z|[+-]\d\d(:?\d\d)?)?$`)
	dateInText    = regexp.MustCompile(`\d{4}-\d\d-\d\d`)
)

// ParseLabel reads a cell that holds a date, the name of a day or a type of day. A blank gives the zero label, and
// anything else a label with Text. It is slow, so keep the result for each distinct text.
func ParseLabel(text string) Label {
	text = timeAfterDate.ReplaceAllString(text, "")
	if strings.HasSuffix(text, "Z") && dateInText.MatchString(text) {
		return Label{Text: caption.Fold(text)} // a time in UTC may be on another local date
	}
	date, ok := clock.ParseDate(text)
	if ok {
		return Label{Date: date}
	}
	// A workbook stores a date as the days since the end of 1899. This range is 1982 to 2091.
	const firstSerial, lastSerial = 30_000, 70_000
	serial, err := strconv.Atoi(text)
	if err == nil && serial >= firstSerial && serial <= lastSerial {
		return Label{Date: clock.NewDate(1899, time.December, 30).Add(serial)}
	}
	label, ok := InCaption(text)
	if ok {
		return label
	}
	return Label{Text: caption.Fold(text)}
}

// InCaption finds the day that a caption or a sheet's name speaks of, as "Avg Saturday OD" does.
func InCaption(text string) (Label, bool) {
	dates := dateInText.FindAllString(text, 2)
	if len(dates) == 1 {
		date, ok := clock.ParseDate(dates[0])
		return Label{Date: date}, ok
	}
	words := strings.NewReplacer("working day", "weekday", "week day", "weekday").Replace(caption.Phrase(text))
	var named []string
	var label Label
	for word := range strings.FieldsSeq(words) {
		if word == "non" || word == "not" || strings.HasPrefix(word, "excl") {
			break // what follows is what the rows do not describe
		}
		found, ok := labelOfWord[word]
		if ok && found != label {
			label = found
			named = append(named, found.String())
		}
	}
	switch strings.Join(named, " ") {
	case "monday friday", "monday thursday", "tuesday thursday":
		return Label{Type: Weekday}, true
	case "sunday holiday":
		return Label{Type: Sunday}, true
	case "saturday sunday", "weekend holiday", "saturday sunday holiday":
		return Label{Type: Weekend}, true
	}
	if len(named) != 1 {
		return Label{}, false
	}
	return label, true
}

// labels returns the labels that describe a day, the closest first.
func (d Day) labels() []Label {
	date, weekend := Label{Date: d.Date}, Label{Type: Weekend}
	switch d.Type {
	case Weekday:
		return []Label{date, {Weekday: d.Date.Weekday()}, {Type: Weekday}}
	case Holiday:
		return []Label{date, {Type: Holiday}, {Type: Sunday}, weekend}
	}
	return []Label{date, {Type: d.Type}, weekend}
}
