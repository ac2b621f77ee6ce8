package days

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

const factorsExample = "demand.day_factors, as in {saturday: 0.5, sunday: 0.35}"

// Pick returns, for each day of a run, the label of the rows that stand for it. have lists the distinct labels of the
// file at a place. A file that names no days has none, or only the zero label, and gets the zero label for every day.
//
// A day takes the rows of its date, or else of its day of the week, or else of its type. A holiday takes those of
// holidays, or else of Sundays. A day without rows takes the weekday's if it has a factor, and is otherwise an error.
// demand.day picks one label for every day instead. Under version 1, a file with a single label stands for every day,
// with a warning.
func Pick(s *scenario.Scenario, run []Day, have []Label, at usererr.Place, notices *usererr.Notices) ([]Label, error) {
	if len(have) == 0 {
		have = []Label{{}}
	}
	dated := withInformalDates(have)
	picked, err := pick(s, run, dated, at, notices)
	for i, label := range picked {
		picked[i] = have[slices.Index(dated, label)]
	}
	return picked, err
}

// withInformalDates reads labels such as 30/05/2018 as dates, if each of them has only one reading. One label such as
// 01/06/2018 leaves them all unread.
func withInformalDates(have []Label) []Label {
	dated := slices.Clone(have)
	for i, label := range have {
		if label.Text == "" {
			continue
		}
		date, ok := clock.ParseInformalDate(label.Text)
		if !ok || slices.Contains(dated, Label{Date: date}) {
			return have
		}
		dated[i] = Label{Date: date}
	}
	return dated
}

func pick(s *scenario.Scenario, run []Day, have []Label, at usererr.Place, notices *usererr.Notices) ([]Label, error) {
	stated := ParseLabel(s.Demand.Day)
	if !slices.Contains(have, stated) {
		stated = withInformalDates([]Label{stated})[0]
	}
	saysNothing := len(have) == 1 && have[0].dayType(nil) == ""
	switch {
	case saysNothing:
		warnOfOtherTypes(run, cmp.Or(stated.dayType(s.Network.Holidays), Weekday), at, notices)
		return slices.Repeat(have, len(run)), nil
	case slices.Contains(have, stated) && s.Demand.Day != "":
		warnOfOtherTypes(run, cmp.Or(stated.dayType(s.Network.Holidays), Weekday), at, notices)
		return slices.Repeat([]Label{stated}, len(run)), nil
	case s.Demand.Day != "":
		return nil, s.Errorf("demand.day", "%s has no rows for %q; write one of %s", at.File, s.Demand.Day, list(have))
	}
	noteHolidays(run, at, notices)
	picked := make([]Label, len(run))
	for i, day := range run {
		label, found := day.closest(have, s.Network.Holidays)
		switch {
		case found:
			picked[i] = label
		case len(have) == 1 && s.Version < 2:
			picked[i] = have[0]
			notices.Warn(at, fmt.Sprintf("describes %s, but is also used for days that it does not describe; "+
				"change network.date, or set %s, or set demand.day: %[1]s if this is meant", have[0], factorsExample))
		default:
			return nil, noRowsError(day, have, at)
		}
	}
	return picked, nil
}

// closest returns the label that describes a day best, or the weekday's for a day with a factor.
func (d Day) closest(have []Label, holidays []clock.Date) (Label, bool) {
	for _, label := range d.labels() {
		if slices.Contains(have, label) {
			return label, true
		}
	}
	if !d.HasFactor {
		return Label{}, false
	}
	if slices.Contains(have, Label{Type: Weekday}) {
		return Label{Type: Weekday}, true
	}
	weekdays := slices.DeleteFunc(slices.Clone(have), func(l Label) bool { return l.dayType(holidays) != Weekday })
	if len(weekdays) != 1 {
		return Label{}, false
	}
	return weekdays[0], true
}

func noRowsError(day Day, have []Label, at usererr.Place) error {
	advice := "change network.date or network.days, or set demand.day to the one to use for every day"
	if slices.ContainsFunc(have, func(l Label) bool { return l.Text != "" }) {
		advice = "write days as 2018-05-30, Monday or weekday, or set demand.day to the one to use for every day"
	} else if !day.HasFactor {
		advice += ", or scale the weekday's rows by " + factorsExample
	}
	return WithDates(at.Errorf("has nothing for %s, only for %s; %s", day, list(have), advice), have)
}

// OtherDatesError is the error of a file that covers other dates than the run. A run whose date is left on auto can
// start on one of them instead.
type OtherDatesError struct {
	error
	Dates []clock.Date // in order
}

func (e *OtherDatesError) Unwrap() error { return e.error }

// WithDates makes an error an [OtherDatesError] if any of a file's labels is a date.
func WithDates(err error, have []Label) error {
	var dates []clock.Date
	for _, label := range withInformalDates(have) {
		if label.Date != 0 {
			dates = append(dates, label.Date)
		}
	}
	if dates == nil {
		return err
	}
	slices.Sort(dates)
	return &OtherDatesError{error: err, Dates: dates}
}

func list(labels []Label) string {
	names := make([]string, len(labels))
	for i, label := range labels {
		names[i] = label.String()
	}
	slices.Sort(names)
	return caption.QuoteList(names)
}

// WarnOfDaysOff warns if a run has weekend days or holidays without a factor. It is for demand that describes a
// weekday and is not read through [Pick], which makes the same check.
func WarnOfDaysOff(run []Day, at usererr.Place, notices *usererr.Notices) {
	warnOfOtherTypes(run, Weekday, at, notices)
}

// warnOfOtherTypes warns if the demand of one type of day is used, without a factor, on a day of another type.
func warnOfOtherTypes(run []Day, described Type, at usererr.Place, notices *usererr.Notices) {
	noteHolidays(run, at, notices)
	for _, day := range run {
		if day.HasFactor || slices.Contains(day.labels(), Label{Type: described}) {
			continue
		}
		notices.Warn(at, fmt.Sprintf("the demand is taken to be a %s's, and is used unchanged on %s, "+
			"so trips and queues may be far off; set %s, or say which day it describes by demand.day",
			described, day, factorsExample))
		return
	}
}

func noteHolidays(run []Day, at usererr.Place, notices *usererr.Notices) {
	for _, day := range run {
		if day.IsInferredHoliday {
			notices.Add(at, fmt.Sprintf("%s counts as a holiday, since the feed runs its Sunday service", day.Date))
		}
	}
}
