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

// hourReader reads a column of hours.
type hourReader struct {
	inWorkbook         bool
	asNumbers, asTimes bool // the ways in which they were stored so far
}

// read returns gtfs.None for a blank.
func (h *hourReader) read(text string, at usererr.Place) (int32, error) {
	if text == tabular.NoResult {
		return 0, tabular.NoResultError(at)
	}
	hour, err := h.parse(text)
	if err != nil {
		return 0, at.Errorf("%v", err)
	}
	return hour, nil
}

func (h *hourReader) parse(text string) (int32, error) {
	const lastHour = 47
	if text == "" {
		return gtfs.None, nil
	}
	hours := math.NaN()
	if number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err != nil {
		if start, ok := parseOneHour(text); ok {
			hours = float64(start) / float64(clock.Hour)
		}
	} else if hours = number; h.inWorkbook && number != math.Trunc(number) {
		hours, h.asTimes = number*24, true // a workbook stores a time as a part of a day
	} else if number != 0 {
		h.asNumbers = true
	}
	const advice = "write each as a whole number from 0 to 47"
	if h.asNumbers && h.asTimes {
		return 0, fmt.Errorf("hour %q stands among both times and whole numbers, and a workbook stores 24:00 as 1; %s", text, advice)
	} else if isHour := hours >= 0 && hours <= lastHour && math.Abs(hours-math.Round(hours)) < 1e-4; !isHour {
		if h.asTimes && hours >= 0 && hours <= lastHour {
			text = clock.Seconds(math.Round(hours * float64(clock.Hour))).Short()
		}
		return 0, fmt.Errorf("hour %q is not an hour of the service day; %s", text, advice)
	}
	return int32(math.Round(hours)), nil
}

// parseOneHour reads a time such as "8 am", or a span of an hour such as "08:00-08:59".
func parseOneHour(text string) (clock.Seconds, bool) {
	if from, to, ok := clock.ParseSpan(text); ok {
		return from, slices.Contains([]clock.Seconds{clock.Hour - clock.Minute, clock.Hour}, to-from)
	}
	return clock.ParseTimeOfDay(text)
}
