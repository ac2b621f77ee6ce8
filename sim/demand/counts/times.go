package counts

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
)

// This file reads the dates and times that a row gives in one column or in two.

// band joins a start and an end from two columns.
func (r *rowReader) band(start, end string) string {
	_, endTime := splitTimestamp(end)
	ends := []string{start, cmp.Or(endTime, end)}
	if r.times.InWorkbook && strings.Contains(start+end, ".") {
		for i, text := range ends {
			if fraction, err := strconv.ParseFloat(text, 64); err == nil && fraction >= 0 && fraction <= 2 {
				ends[i] = formatDayFraction(fraction)
			}
		}
	}
	return strings.Join(ends, "-")
}

// formatDayFraction formats a time as a workbook stores it.
func formatDayFraction(fraction float64) string {
	return clock.Seconds(math.Round(fraction * float64(clock.Day))).String()
}

var (
	timestamp = regexp.MustCompile(`(?i)^(.*\d{4}.*?)[ T](\d\d?:\d\d(?::\d\d)?)(?:\.0+)?( ?[ap]m)?$`)
	// serialTimestamp is how a workbook stores a date with a time: in days.
	serialTimestamp = regexp.MustCompile(`^([3-6]\d{4})(\.\d+)?$`)
)

// splitTimestamp splits a date from its time. Both results are blank for any other text.
func splitTimestamp(text string) (date, time string) {
	if len(text) < len("45000") {
		return "", ""
	}
	if parts := serialTimestamp.FindStringSubmatch(text); parts != nil {
		fraction, _ := strconv.ParseFloat("0"+parts[2], 64) // the pattern admits only numbers
		return parts[1], formatDayFraction(fraction)
	}
	if parts := timestamp.FindStringSubmatch(text); parts != nil {
		return parts[1], parts[2] + parts[3]
	}
	return "", ""
}
