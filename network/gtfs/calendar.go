package gtfs

import (
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
)

// Service is the set of dates on which a service_id runs: a weekly calendar with exceptions.
type Service struct {
	weekdays    [7]bool // by time.Weekday
	first, last clock.Date
	exceptions  map[clock.Date]bool // true adds the date, false removes it
}

// RunsOn reports whether the date is in the set.
func (s *Service) RunsOn(date clock.Date) bool {
	if runs, excepted := s.exceptions[date]; excepted {
		return runs
	}
	return s.inWeeklyCalendar(date)
}

func (s *Service) inWeeklyCalendar(date clock.Date) bool {
	return date >= s.first && date <= s.last && s.weekdays[date.Weekday()]
}

// TripsByDate counts the vehicle trips of each date from first to last.
func (f *Feed) TripsByDate(first, last clock.Date) []int64 {
	tripsOf := make([]int64, len(f.Services))
	for i := range f.Trips {
		tripsOf[f.Trips[i].Service] += int64(max(1, len(f.Trips[i].Starts)))
	}
	counts := make([]int64, last-first+1)
	for i := range f.Services {
		service := &f.Services[i]
		for date := max(first, service.first); date <= min(last, service.last); date++ {
			if service.weekdays[date.Weekday()] {
				counts[date-first] += tripsOf[i]
			}
		}
		for date, runs := range service.exceptions {
			switch {
			case date < first || date > last || runs == service.inWeeklyCalendar(date):
			case runs:
				counts[date-first] += tripsOf[i]
			default:
				counts[date-first] -= tripsOf[i]
			}
		}
	}
	return counts
}

// readCalendars reads calendar.txt and calendar_dates.txt. A timetable needs at least one of the two.
func (r *reader) readCalendars() error {
	const columns = "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date"
	_, hasDates := r.archive.tables["calendar_dates.txt"]
	err := r.eachRow("calendar.txt", r.needsTimetable && !hasDates, columns, func(t *tabular.Table) rowReader {
		id := t.Column("service_id")
		start := t.Column("start_date")
		end := t.Column("end_date")
		var days [7]tabular.Column
		for day := range days {
			days[day] = t.Column(strings.ToLower(time.Weekday(day).String()))
		}
		return func() (string, error) {
			first, firstOK := clock.ParseDate(t.Cell(start))
			last, lastOK := clock.ParseDate(t.Cell(end))
			if !firstOK || !lastOK {
				return "row skipped: a date is not YYYYMMDD", nil
			}
			service := Service{first: first, last: last}
			for day, column := range days {
				runs, ok := parseWholeNumber(t.Cell(column), 0)
				if !ok || runs > 1 {
					return "row skipped: a weekday is neither 0 nor 1", nil
				}
				service.weekdays[day] = runs == 1
			}
			notice := r.services.add(t.Cell(id), len(r.Services))
			if notice == "" {
				r.Services = append(r.Services, service)
			}
			return notice, nil
		}
	})
	if err != nil {
		return err
	}
	return r.eachRow("calendar_dates.txt", optional, "service_id date exception_type", func(t *tabular.Table) rowReader {
		const added, removed = 1, 2
		id := t.Column("service_id")
		dateColumn := t.Column("date")
		exceptionType := t.Column("exception_type")
		return func() (string, error) {
			date, dateOK := clock.ParseDate(t.Cell(dateColumn))
			exception, ok := parseWholeNumber(t.Cell(exceptionType), 0)
			if !dateOK || !ok || exception != added && exception != removed || t.Cell(id) == "" {
				return "row skipped: bad service_id, date or exception_type", nil
			}
			if r.services.add(t.Cell(id), len(r.Services)) == "" {
				r.Services = append(r.Services, Service{})
			}
			service := &r.Services[r.services[t.Cell(id)]]
			if service.exceptions == nil {
				service.exceptions = map[clock.Date]bool{}
			}
			service.exceptions[date] = exception == added
			return "", nil
		}
	})
}
