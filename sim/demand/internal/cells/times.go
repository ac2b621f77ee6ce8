package cells

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// openEnd is the end of a window whose cell gave only a start.
const openEnd = -1

// Times parses one column of times, or one row of captions that are times. A cell holds an hour (8), a start (08:15),
// a band (07:00-10:00), or a name from demand.bands (AM).
//
// How long a start lasts depends on the other cells. So keep what [Times.Read] returns, which can be a map key, and
// pass it through [Times.Close] once every cell is read.
type Times struct {
	// InWorkbook is set if a fraction is a part of a day, which is how a workbook stores a time.
	InWorkbook bool
	Bands      map[string]scenario.Window // demand.bands

	// In a workbook 1 could mean 01:00 or 24:00, so a column must not mix times and whole numbers.
	sawNumber, sawFraction bool

	sawStart   bool
	firstStart clock.Seconds
	firstAt    usererr.Place
	spacing    clock.Seconds // the greatest common divisor of the gaps between starts
}

// Read parses a cell. A blank gives the zero window.
func (t *Times) Read(text string, at usererr.Place) (scenario.Window, error) {
	if text == "" {
		return scenario.Window{}, nil
	}
	if text == tabular.Uncalculated {
		return scenario.Window{}, tabular.UncalculatedError(at)
	}
	w, ok := t.parse(text)
	switch {
	case t.sawNumber && t.sawFraction:
		return w, at.Errorf("hour %q is in a column of both times and whole numbers, "+
			"and a workbook stores 24:00 as 1; write each as a whole number from 0 to 47", text)
	case !ok && !strings.ContainsAny(text[:1], "0123456789-"):
		return w, at.Errorf("hour %q is not a time; if it names a band, give its times, "+
			"as in demand.bands: {%q: 07:00-10:00}", text, text)
	case !ok:
		return w, at.Errorf("hour %q is not a time of the service day; write an hour from 0 to 47, "+
			"a start such as 08:15, or a band such as 07:00-10:00", text)
	case w.To != openEnd:
	case t.sawStart:
		t.spacing = gcd(t.spacing, max(w.From-t.firstStart, t.firstStart-w.From))
	default:
		t.sawStart = true
		t.firstStart, t.firstAt = w.From, at
	}
	return w, nil
}

// IsTime reports whether Read would accept a text that is not blank. It does not affect later cells.
func (t *Times) IsTime(text string) bool {
	trial := Times{InWorkbook: t.InWorkbook, Bands: t.Bands}
	_, ok := trial.parse(text)
	return ok
}

// Band returns the times of a name in demand.bands, whatever its letter case.
func Band(bands map[string]scenario.Window, text string) (scenario.Window, bool) {
	for _, name := range slices.Sorted(maps.Keys(bands)) {
		if caption.Fold(name) == caption.Fold(text) {
			return bands[name], true
		}
	}
	return scenario.Window{}, false
}

func (t *Times) parse(text string) (scenario.Window, bool) {
	band, ok := Band(t.Bands, text)
	if ok {
		return band, true
	}
	number, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err == nil && !compactTime.MatchString(text) {
		return t.parseNumber(number)
	}
	band, ok = parseBand(text)
	if ok {
		return band, true
	}
	start, ok := clock.ParseTimeOfDay(text)
	return scenario.Window{From: start.Floor(clock.Minute), To: openEnd}, ok && start < scenario.MaxWindowEnd
}

var (
	// compactTime matches a time without a colon, such as 0815. The number 0008 is still an hour.
	compactTime = regexp.MustCompile(`^(0[1-9]|[12]\d)[0-5]\d$`)
	hourRange   = regexp.MustCompile(`^(\d\d?) ?[-–] ?(\d\d?)$`)
	compactBand = regexp.MustCompile(`^(\d\d)(\d\d) ?[-–_] ?(\d\d)(\d\d)$`)
)

// parseNumber reads a whole number as an hour, and a workbook's fraction of a day as a start.
func (t *Times) parseNumber(number float64) (scenario.Window, bool) {
	const tolerance = 1e-4 // of an hour
	hours := number
	isFraction := t.InWorkbook && number != math.Trunc(number)
	if isFraction {
		hours = float64(number * 24)
	}
	t.sawFraction = t.sawFraction || isFraction
	t.sawNumber = t.sawNumber || !isFraction && number != 0
	if !(hours >= 0 && hours < 48-tolerance) {
		return scenario.Window{}, false
	}
	start := clock.Seconds(math.Round(hours * float64(clock.Hour))).Floor(clock.Minute)
	// Elsewhere 7.30 could be half past seven or 7.3 hours.
	return scenario.Window{From: start, To: openEnd}, isFraction || math.Abs(hours-math.Round(hours)) < tolerance
}

// parseBand parses a range of times. One that ends in its last minute, as 08:00-08:59 does, includes that minute.
func parseBand(text string) (scenario.Window, bool) {
	const usualStep = 5 * clock.Minute
	text = hourRange.ReplaceAllString(text, "$1:00-$2:00")
	text = compactBand.ReplaceAllString(text, "$1:$2-$3:$4")
	from, to, ok := clock.ParseTimeRange(text)
	from, to = from.Floor(clock.Minute), to.Floor(clock.Minute)
	if from%usualStep == 0 && (to+clock.Minute)%usualStep == 0 {
		to += clock.Minute
	}
	return scenario.Window{From: from, To: to}, ok && from < to && to <= scenario.MaxWindowEnd
}

// Step returns how long a start lasts: the longest part of an hour by which all the starts read so far are apart.
func (t *Times) Step() clock.Seconds { return gcd(clock.Hour, cmp.Or(t.spacing, t.firstStart)) }

// Close gives a window from Read its end, if its cell had only a start.
func (t *Times) Close(w scenario.Window) scenario.Window {
	if w.To == openEnd {
		w.To = min(w.From+t.Step(), scenario.MaxWindowEnd)
	}
	return w
}

// NoteStep adds a notice with the step that was inferred, unless the starts are whole hours.
func (t *Times) NoteStep(notices *usererr.Notices) {
	if t.Step() != clock.Hour || t.firstStart%clock.Hour != 0 {
		notices.Add(t.firstAt, fmt.Sprintf("each time is read as the start of %d minutes, going by the times in the file; "+
			"if that is wrong, write bands such as 08:15-08:45", t.Step()/clock.Minute))
	}
}

func gcd(a, b clock.Seconds) clock.Seconds {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
