package taplog

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads the times of taps.

var (
	errUnreadableTime = errors.New("unreadable time")
	errDateOrder      = errors.New("a date ends with its year; set demand.log_dates to day-first or month-first")
	errNoDate         = errors.New("a time has no date; add a column of dates, or set network.date to the log's day")
)

// timeParser reads times, which are local unless they carry an offset.
type timeParser struct {
	zone  *time.Location
	order scenario.DateOrder
	// onlyDate is the date of a time that has none, or 0.
	onlyDate clock.Date
	// inWorkbook is set if a fraction is a part of a day, which is how a workbook stores a time.
	inWorkbook bool
	dates      cache[parsedDate]
}

type parsedDate struct {
	date clock.Date
	err  error
}

const spreadsheetDaysBefore1970 = 25_569

// parseDays converts a spreadsheet's number of days to seconds.
func parseDays(text string) (seconds int64, ok bool) {
	const places, unit, maxDays = 8, 100_000_000, 100_000
	days, _, ok := tabular.ParseDecimal(text, places)
	if !ok || days < 0 || days >= maxDays*unit {
		return 0, false
	}
	return (days*int64(clock.Day) + unit/2) / unit, true
}

// expandDayFraction writes a workbook's time without a date as hours, minutes and seconds. It leaves other text as it is.
func (p *timeParser) expandDayFraction(text string) string {
	if !p.inWorkbook {
		return text
	}
	seconds, ok := parseDays(text)
	if !ok || seconds >= 2*int64(clock.Day) || text == "1" {
		return text
	}
	return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}

// parse returns a time in Unix seconds. date is the row's cell of dates, for a time that has none of its own.
func (p *timeParser) parse(text, date string) (uint32, error) {
	unix, err := p.parseUnix(text, date)
	if err == nil && !isPlausibleTime(unix) {
		err = errUnreadableTime
	}
	return uint32(unix), err
}

// isPlausibleTime rejects times such as 1970-01-01 and 9999-12-31, which systems write for no time at all.
func isPlausibleTime(unix int64) bool {
	const year2100 = 4_102_444_800
	return unix >= int64(2*clock.Day) && unix < year2100
}

func (p *timeParser) parseUnix(text, date string) (int64, error) {
	ownDate, timeOfDay, found := cutAtTimeOfDay(text)
	if !found {
		return p.parseNumber(text)
	}
	if ownDate != "" {
		date = ownDate
	}
	timeOfDay, offset, hasOffset := cutOffset(timeOfDay)
	seconds, ok := parseTimeOfDay(timeOfDay)
	if !ok {
		return 0, errUnreadableTime
	}
	day := p.dates.get(date, p.parseDate)
	if day.err != nil {
		return 0, day.err
	}
	wallClock := int64(day.date)*int64(clock.Day) + int64(seconds)
	if hasOffset {
		return wallClock - int64(offset), nil
	}
	return p.fromWallClock(wallClock), nil
}

// fromWallClock converts seconds since 1970 on the local clock to Unix seconds.
func (p *timeParser) fromWallClock(seconds int64) int64 {
	const secondsPerDay = int64(clock.Day)
	return time.Date(1970, time.January, 1+int(seconds/secondsPerDay), 0, 0, int(seconds%secondsPerDay), 0, p.zone).Unix()
}

// cutAtTimeOfDay splits text before the hour, which is the digits before the first colon.
func cutAtTimeOfDay(text string) (date, timeOfDay string, found bool) {
	before, _, found := strings.Cut(text, ":")
	hour := len(strings.TrimRight(before, digits))
	return strings.TrimRight(text[:hour], " T,_"), text[hour:], found
}

const digits = "0123456789"

// cutOffset removes an offset from UTC, such as Z, +08, +0800 or -07:00, from the end of a time of day.
func cutOffset(text string) (rest string, offset clock.Seconds, found bool) {
	start := strings.IndexAny(text, "+-ZzUG")
	if start < 0 {
		return text, 0, false
	}
	rest = strings.TrimSpace(text[:start])
	zone := strings.TrimPrefix(strings.TrimPrefix(text[start:], "UTC"), "GMT")
	if zone == "" || zone == "Z" || zone == "z" {
		return rest, 0, true
	}
	number := strings.Replace(zone[1:], ":", "", 1)
	if len(number) <= 2 {
		number += "00"
	}
	hoursMinutes, err := strconv.ParseUint(number, 10, 16)
	if err != nil || hoursMinutes > 1400 || hoursMinutes%100 >= 60 || zone[0] != '+' && zone[0] != '-' {
		return text, 0, false
	}
	offset = clock.Seconds(hoursMinutes/100)*clock.Hour + clock.Seconds(hoursMinutes%100)*clock.Minute
	if zone[0] == '-' {
		offset = -offset
	}
	return rest, offset, true
}

// parseTimeOfDay drops any fraction of a second. The hour may exceed 23, as in a timetable.
func parseTimeOfDay(text string) (clock.Seconds, bool) {
	if mark := strings.IndexAny(text, ".,"); mark > 0 && strings.Count(text[:mark], ":") == 2 {
		text = text[:mark] + strings.TrimLeft(text[mark+1:], digits)
	}
	if seconds, ok := clock.ParseTime(text); ok {
		return seconds, seconds < scenario.MaxWindowEnd
	}
	return clock.ParseTimeOfDay(text)
}

var yearLast = regexp.MustCompile(`^(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})$`)

func (p *timeParser) parseDate(text string) parsedDate {
	if text == "" && p.onlyDate == 0 {
		return parsedDate{err: errNoDate}
	}
	if text == "" {
		return parsedDate{date: p.onlyDate}
	}
	if serial, err := strconv.Atoi(text); err == nil && p.inWorkbook && len(text) == 5 {
		return parsedDate{date: clock.Date(serial - spreadsheetDaysBefore1970)}
	}
	if parts := yearLast.FindStringSubmatch(text); parts != nil {
		day, month := parts[1], parts[2]
		year := parts[3]
		switch p.order {
		case scenario.DayFirst:
		case scenario.MonthFirst:
			day, month = month, day
		default:
			return parsedDate{err: errDateOrder}
		}
		text = "20"[:4-len(year)] + year + "-" + month + "-" + day
	}
	date, ok := clock.ParseDate(text)
	if !ok {
		return parsedDate{err: errUnreadableTime}
	}
	return parsedDate{date: date}
}

// parseNumber reads the times that are written as one number, which are told apart by their length.
func (p *timeParser) parseNumber(text string) (int64, error) {
	whole, _, hasFraction := strings.Cut(text, ".")
	number, err := strconv.ParseUint(whole, 10, 63)
	switch {
	case err != nil:
	case len(whole) == 5 && hasFraction: // a spreadsheet's days since 1900
		if seconds, ok := parseDays(text); ok {
			return p.fromWallClock(seconds - spreadsheetDaysBefore1970*int64(clock.Day)), nil
		}
	case len(whole) == 10: // Unix seconds
		return int64(number), nil
	case len(whole) == 13: // Unix milliseconds
		return int64(number / 1000), nil
	case len(whole) == 14:
		if t, err := time.ParseInLocation("20060102150405", whole, p.zone); err == nil {
			return t.Unix(), nil
		}
	}
	return 0, errUnreadableTime
}
