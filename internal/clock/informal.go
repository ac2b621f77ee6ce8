package clock

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// This file reads dates and times as people type them, where only one meaning is possible.

var (
	weekdayFirst = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	ordinal      = regexp.MustCompile(`(?i)(\d)(st|nd|rd|th)\b( of)?`)
	yearLast     = regexp.MustCompile(`^(\d\d?)[./-](\d\d?)[./-](\d{4})$`)
)

// ParseTypedDate reads what [ParseDate] does, and also "Wednesday 30th May 2018", and "30/05/2018" since there is no
// month 30. That would not do for a column of dates, of which only some would be read.
func ParseTypedDate(text string) (Date, bool) {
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

var typedTime = regexp.MustCompile(`^(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d))?|h)? *(?:([ap])\.?m\.?)?$`)

// ParseTimeOfDay reads 07:30, 7.30, 0730, 7h30, 7:30 am, 7am and noon. A bare 7 may be any of several, and is refused.
func ParseTimeOfDay(text string) (Seconds, bool) {
	text = strings.ToLower(text)
	if named, found := map[string]Seconds{"noon": 12 * Hour, "midnight": 0}[text]; found {
		return named, true
	}
	parts := typedTime.FindStringSubmatch(text)
	if parts == nil || parts[1] == text {
		return 0, false
	}
	hour, _ := strconv.Atoi(parts[1]) // one or two digits
	if half := parts[4]; half != "" {
		if hour < 1 || hour > 12 {
			return 0, false
		}
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	return ParseTime(strconv.Itoa(hour) + ":" + cmp.Or(parts[2], "0") + ":" + cmp.Or(parts[3], "0"))
}

var rangeDash = regexp.MustCompile(`\s*(?:[-–—]|\bto\b)\s*`)

// SplitRange parts "Mon-Fri" or "30s to 2m" into its two ends. Text without a dash is both.
func SplitRange(text string) (first, last string) {
	ends := rangeDash.Split(text, 2)
	return ends[0], ends[len(ends)-1]
}

// ParseSpan reads two times of day, as in "07:00-19:00" or "7am to 7pm". An end before the start is on the next day.
func ParseSpan(text string) (from, to Seconds, ok bool) {
	first, last := SplitRange(strings.ToLower(text))
	from, fromOK := ParseTimeOfDay(first)
	to, toOK := ParseTimeOfDay(last)
	if to < from {
		to += Day
	}
	// In "4:00-6:00 pm" the start may borrow the end's half of the day.
	borrows := strings.Contains(last, "p") && !strings.ContainsAny(first, "apn") && from < 12*Hour
	return from, to, fromOK && toOK && from < to && !borrows
}
