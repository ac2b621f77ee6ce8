package usererr

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// This file picks the notices that may explain an error. A row that was skipped with a notice often causes an error
// much later, about something that the user can plainly see in the file.

// WithNotices records, on the [Error] that err is or wraps, the notices that were gathered before it. It returns err,
// which may be nil or of any other type.
func WithNotices(err error, notices Notices) error {
	var userErr *Error
	if !errors.As(err, &userErr) {
		return err
	}
	for _, notice := range notices {
		if !slices.Contains(userErr.Notices, notice) {
			userErr.Notices = append(userErr.Notices, notice)
		}
	}
	return err
}

// topics gives, for each thing that an error may find missing, the GTFS tables whose lost rows could be the cause. A
// table comes before those that refer to it, whose rows are lost in turn.
var topics = []struct {
	problem *regexp.Regexp
	tables  string
}{
	{
		problem: regexp.MustCompile(`nothing runs|no (usable )?(trip|service|vehicle)\b|unknown (trip|service)`),
		tables:  "calendar calendar_dates routes trips stop_times frequencies stops",
	},
	{problem: regexp.MustCompile(`unknown (stop|station|zone)|not a (stop|station)`), tables: "stops"},
	{problem: regexp.MustCompile(`unknown route|not a route`), tables: "routes agency"},
	{problem: regexp.MustCompile(`unknown (agency|operator)`), tables: "agency"},
	{problem: regexp.MustCompile(`unknown (rider.)?category`), tables: "rider_categories fare_products"},
	{problem: regexp.MustCompile(`unknown (fare.)?medi`), tables: "fare_media fare_products"},
	{
		problem: regexp.MustCompile(`(unknown|no|not a) (fare|product)|Fares v2`),
		tables: "fare_attributes fare_rules fare_products stop_areas route_networks timeframes fare_leg_rules " +
			"fare_leg_join_rules fare_transfer_rules",
	},
}

var (
	quotedText = regexp.MustCompile(`"(\\.|[^"\\])*"`)
	// These recognise the reasons of notices that say that a file was not read as its author meant it.
	encodingReason = regexp.MustCompile(`UTF-8|encoding`)
	damageReason   = regexp.MustCompile(`skipped|left out|cannot be used|\b(cells|quotes?|commas?|repaired|recovered)\b`)
)

// causes returns the notices that may explain the error, the most likely first.
func (e *Error) causes() Notices {
	var causes Notices
	add := func(isRelevant func(Notice) bool) {
		for _, n := range e.Notices {
			isNew := !slices.Contains(causes, n) && !strings.Contains(e.Message, n.String())
			if isNew && isRelevant(n) {
				causes = append(causes, n)
			}
		}
	}
	tables := e.tables()
	isOwnFile := func(n Notice) bool { return n.File == e.Place.File || strings.HasPrefix(n.File, e.Place.File+"[") }
	isEncoding := func(n Notice) bool {
		return encodingReason.MatchString(n.Reason) && (isOwnFile(n) || slices.Contains(tables, tableOf(n)))
	}
	if strings.ContainsFunc(e.Message, func(r rune) bool { return r > unicode.MaxASCII }) {
		add(isEncoding)
	}
	add(func(n Notice) bool {
		return isOwnFile(n) && (e.Place.Line == 0 || e.Place.Line == n.FirstLine) && damageReason.MatchString(n.Reason)
	})
	for _, table := range tables {
		add(func(n Notice) bool { return tableOf(n) == table && damageReason.MatchString(n.Reason) })
	}
	add(isEncoding)
	return causes
}

// tables returns the names of the GTFS tables that the error is about. The user's own text and the advice do not count.
func (e *Error) tables() (names []string) {
	problem, _, _ := strings.Cut(quotedText.ReplaceAllString(e.Message, ""), ";")
	for _, topic := range topics {
		if topic.problem.MatchString(problem) {
			names = append(names, strings.Fields(topic.tables)...)
		}
	}
	return names
}

func tableOf(n Notice) string { return strings.TrimSuffix(filepath.Base(n.File), ".txt") }

// explanation returns the text that follows the message, which is empty if no notice bears on the error.
func (e *Error) explanation() string {
	const maxShown = 3
	causes := e.causes()
	if len(causes) == 0 {
		return ""
	}
	var clauses []string
	for _, n := range causes[:min(len(causes), maxShown)] {
		clauses = append(clauses, strings.Replace(n.String(), ": row skipped: ", " was skipped: ", 1))
	}
	text := "; note that " + strings.Join(clauses, "; and that ")
	if len(causes) > maxShown {
		text += fmt.Sprintf("; and %d more", len(causes)-maxShown)
	}
	return text
}
