package od

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// hourReader parses the cells of one column of hours. A workbook stores a time as a fraction of a day, so 1 could mean
// 01:00 or 24:00. The reader therefore rejects a column that mixes times and whole numbers.
type hourReader struct {
	inWorkbook bool
	sawNumber  bool // some cell was a number of hours other than 0
	sawTime    bool // some cell was a fraction of a day
}

// read is like parse, but returns a user error at the cell's place.
func (h *hourReader) read(text string, at usererr.Place) (int32, error) {
	if text == tabular.Uncalculated {
		return 0, tabular.UncalculatedError(at)
	}
	hour, err := h.parse(text)
	if err != nil {
		return 0, at.Errorf("%v", err)
	}
	return hour, nil
}

// parse returns the hour of the service day, from 0 to 47, or gtfs.None for a blank.
func (h *hourReader) parse(text string) (int32, error) {
	const (
		lastHour = 47
		advice   = "write each as a whole number from 0 to 47"
	)
	if text == "" {
		return gtfs.None, nil
	}
	hours := math.NaN()
	switch number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); {
	case err != nil:
		if start, ok := parseOneHour(text); ok {
			hours = float64(start) / float64(clock.Hour)
		}
	case h.inWorkbook && number != math.Trunc(number):
		hours = number * 24
		h.sawTime = true
	default:
		hours = number
		h.sawNumber = h.sawNumber || number != 0
	}
	if h.sawNumber && h.sawTime {
		return 0, fmt.Errorf("hour %q is in a column of both times and whole numbers, "+
			"and a workbook stores 24:00 as 1; %s", text, advice)
	}
	inRange := hours >= 0 && hours <= lastHour
	if inRange && math.Abs(hours-math.Round(hours)) < 1e-4 {
		return int32(math.Round(hours)), nil
	}
	if h.sawTime && inRange {
		text = clock.Seconds(math.Round(hours * float64(clock.Hour))).Short() // as the spreadsheet shows it
	}
	return 0, fmt.Errorf("hour %q is not an hour of the service day; %s", text, advice)
}

// parseOneHour parses a time such as "8 am", or a range of one hour such as "08:00-08:59", and returns its start.
func parseOneHour(text string) (clock.Seconds, bool) {
	if from, to, ok := clock.ParseTimeRange(text); ok {
		return from, slices.Contains([]clock.Seconds{clock.Hour - clock.Minute, clock.Hour}, to-from)
	}
	return clock.ParseTimeOfDay(text)
}
