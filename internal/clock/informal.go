package clock

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// This file parses dates and times as people type them. Ambiguous input is rejected.

var (
	weekdayFirst = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	ordinal      = regexp.MustCompile(`(?i)(\d)(st|nd|rd|th)\b( of)?`)
	yearLast     = regexp.MustCompile(`^(\d\d?)[./-](\d\d?)[./-](\d{4})$`)
)

// ParseInformalDate accepts everything that [ParseDate] does, and also forms such as "Wednesday 30th May 2018". A date
// with the year last is accepted only if it has one reading: "30/05/2018" does, and "01/02/2018" does not. Do not use
// it for a column of dates, because it would accept some rows and reject others.
func ParseInformalDate(text string) (Date, bool) {
	if parts := yearLast.FindStringSubmatch(text); parts != nil {
		dayFirst, dayFirstOK := ParseDate(parts[3] + "-" + parts[2] + "-" + parts[1])
		monthFirst, monthFirstOK := ParseDate(parts[3] + "-" + parts[1] + "-" + parts[2])
		if !dayFirstOK {
			return monthFirst, monthFirstOK
		}
		return dayFirst, !monthFirstOK || dayFirst == monthFirst
	}
	weekday := weekdayFirst.FindStringSubmatch(text)
	if weekday != nil {
		text = text[len(weekday[0]):]
	}
	date, ok := ParseDate(ordinal.ReplaceAllString(text, "$1"))
	return date, ok && (weekday == nil || strings.EqualFold(weekday[1], date.Weekday().String()[:3]))
}

var informalTime = regexp.MustCompile(`^(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d))?|h)? *(?:([ap])\.?m\.?)?$`)

// ParseTimeOfDay parses forms such as 07:30, 7.30, 0730, 7h30, 7:30 am, 7am and noon. A bare number such as 7 is
// ambiguous, and is rejected.
func ParseTimeOfDay(text string) (Seconds, bool) {
	text = strings.ToLower(text)
	if named, found := map[string]Seconds{"noon": 12 * Hour, "midnight": 0}[text]; found {
		return named, true
	}
	parts := informalTime.FindStringSubmatch(text)
	if parts == nil || parts[1] == text {
		return 0, false
	}
	hour, _ := strconv.Atoi(parts[1]) // one or two digits
	if half := parts[4]; half != "" {
		if hour < 1 || hour > 12 {
			return 0, false
		}
		hour %= 12
		if half == "p" {
			hour += 12
		}
	}
	return ParseTime(strconv.Itoa(hour) + ":" + cmp.Or(parts[2], "0") + ":" + cmp.Or(parts[3], "0"))
}

var rangeDash = regexp.MustCompile(`\s*(?:[-–—]|\bto\b)\s*`)

// SplitRange splits a range such as "Mon-Fri" or "30s to 2m" into its two ends. Text that is not a range is returned
// as both ends.
func SplitRange(text string) (first, last string) {
	ends := rangeDash.Split(text, 2)
	return ends[0], ends[len(ends)-1]
}

// ParseTimeRange parses a range of two times of day, such as "07:00-19:00" or "7am to 7pm". An end that is before the start
// is taken to be on the next day.
func ParseTimeRange(text string) (from, to Seconds, ok bool) {
	first, last := SplitRange(strings.ToLower(text))
	from, fromOK := ParseTimeOfDay(first)
	to, toOK := ParseTimeOfDay(last)
	if to < from {
		to += Day
	}
	// "4:00-6:00 pm" is rejected, because the start could be 04:00 or 16:00.
	ambiguous := strings.Contains(last, "p") && !strings.ContainsAny(first, "apn") && from < 12*Hour
	return from, to, fromOK && toOK && from < to && !ambiguous
}
