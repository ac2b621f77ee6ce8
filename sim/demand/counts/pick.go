package counts

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// isUnread reports whether a label is neither a day nor a date with only one reading.
func isUnread(label days.Label) bool {
	_, isDate := clock.ParseInformalDate(label.Text)
	return label.Text != "" && !isDate
}

// pickDays returns the label of the records that stand for each day of the run, or nil where there are none.
func (r *reader) pickDays(run []days.Day) ([]*days.Label, error) {
	at := r.sheet.Place(0, 0)
	have := slices.SortedFunc(maps.Keys(r.byDay), func(a, b days.Label) int {
		return strings.Compare(a.String(), b.String())
	})
	names := make([]string, len(have))
	for i, label := range have {
		names[i] = label.String()
	}
	unread := slices.IndexFunc(have, isUnread)
	isUnlabelled := len(have) == 1 && (have[0] == days.Label{} || unread == 0)
	if len(have) > 1 && have[0] == (days.Label{}) {
		return nil, r.sheet.Place(r.byDay[have[0]][0].line, r.layout.column("date")).Errorf(
			"the row has no day though others do; fill it in, or remove the row if it is a total")
	}

	// days.Pick is asked about one case at a time, since a day without counts is no error.
	s := *r.scenario
	s.Version = max(s.Version, 2)
	if !r.isOnlyFile() && !slices.Contains(have, days.ParseLabel(s.Demand.Day)) {
		s.Demand.Day = "" // it describes the other file
	}
	stated := cmp.Or(s.Demand.CountsDay, s.Demand.Day)
	s.Demand.Day = stated
	picked := make([]*days.Label, len(run))
	switch {
	case stated != "":
		labels, err := days.Pick(&s, run, have, at, r.notices)
		if err != nil {
			return nil, at.Errorf("has no counts for %q; set demand.counts_day to one of %s", stated, caption.QuoteList(names))
		}
		for i := range labels {
			picked[i] = &labels[i]
		}
	case isUnlabelled:
		if unread >= 0 {
			r.notices.Warn(at, fmt.Sprintf("%q is not understood as a day, so the counts are taken as one weekday's; "+
				"write days as 2018-05-30, Monday or weekday", have[0].Text))
		}
		hasWeekday := slices.ContainsFunc(run, func(day days.Day) bool { return day.Type == days.Weekday })
		for i, day := range run {
			if day.Type == days.Weekday || !hasWeekday {
				picked[i] = &have[0]
			}
		}
		if !hasWeekday {
			r.notices.Warn(at, "the counts name no day, and are used for a weekend or holiday; "+
				"if they describe one, say which in demand.counts_day")
		}
	default:
		for i, day := range run {
			day.HasFactor = false // a weekday's counts are no observation of another day
			labels, err := days.Pick(&s, []days.Day{day}, have, at, new(usererr.Notices))
			if err == nil {
				picked[i] = &labels[0]
			}
		}
		if unread >= 0 {
			r.notices.Warn(at, fmt.Sprintf("rows are not used whose day is not understood, such as %q", have[unread].Text))
		}
	}
	if !slices.ContainsFunc(picked, func(label *days.Label) bool { return label != nil }) {
		advice := "change network.date"
		if unread >= 0 {
			advice = "write days as 2018-05-30, Monday or weekday"
		}
		return nil, days.WithDates(at.Errorf("has no counts for %s, only for %s; %s, or set demand.counts_day to the one to use",
			run[0], caption.QuoteList(names), advice), have)
	}
	return picked, nil
}
