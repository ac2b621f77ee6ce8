package assets

import (
	"strings"
	"time"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/scenario"
)

// This file parses the numbers of a row, and checks them against each other.

// unknown is a number that a row does not give.
const unknown = -1

// parseNumber reads a number in units of 10^-places. It refuses one such as 1,500, which can be read in two ways.
func parseNumber(text string, places int) (units int64, exact, ok bool) {
	text = strings.TrimSpace(text)
	units, exact, ok = tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), places)
	return units, exact, ok && !tabular.HasAmbiguousSeparator(text)
}

// count returns a whole number up to a limit, or unknown.
func (r row) count(c column, limit int) (int, error) {
	filled, found := r.cells[c]
	if !found {
		return unknown, nil
	}
	n, exact, ok := parseNumber(filled.text, 0)
	if !ok || !exact || n > int64(limit) {
		return 0, filled.at.Errorf("cannot use %q for %s; write a whole number from 0 to %d, or leave it blank if it is "+
			"not known", filled.text, c, limit)
	}
	return int(n), nil
}

// gates returns the row's gates, if it gives any. EvenSplit is set if it does not say which way the fixed gates face.
func (r row) gates() (g Gates, known, evenSplit bool, err error) {
	n := map[column]int{}
	for _, c := range []column{allGates, entryGates, exitGates, reversibleGates, wideGates} {
		n[c], err = r.count(c, scenario.MaxLanes)
		if err != nil {
			return g, false, false, err
		}
	}
	total := n[allGates]
	g = Gates{Entry: n[entryGates], Exit: n[exitGates], Reversible: max(0, n[reversibleGates]), Wide: max(0, n[wideGates])}
	switch {
	case !r.has(allGates, entryGates, exitGates, reversibleGates, wideGates):
		return g, false, false, nil
	case total == unknown && (g.Entry == unknown || g.Exit == unknown):
		return g, false, false, r.at.Errorf("does not say how many gates there are; fill in gates, or both entry and exit")
	case total == unknown:
		total = g.Total()
	case total == 1 && g.Entry == unknown && g.Exit == unknown:
		if n[reversibleGates] == 0 && g.Wide == 0 {
			return g, false, false, r.at.Errorf("has one gate, which is not reversible; say which way it faces, with a 1 " +
				"in a column named entry or exit")
		}
		g.Reversible = max(g.Reversible, 1) // the only gate must serve both ways
	}
	fixed := total - g.Reversible
	switch {
	case fixed < 0:
		err = r.at.Errorf("has %d reversible gates but %d gates; count the reversible ones in gates too", g.Reversible, total)
	case g.Wide > total:
		err = r.at.Errorf("has %d wide gates but %d gates; count the wide ones in gates too", g.Wide, total)
	case g.Entry == unknown && g.Exit == unknown:
		g.Entry = fixed / 2
		g.Exit = fixed - g.Entry
		evenSplit = fixed > 0
	case g.Entry == unknown && g.Exit <= fixed:
		g.Entry = fixed - g.Exit
	case g.Exit == unknown && g.Entry <= fixed:
		g.Exit = fixed - g.Entry
	case g.Entry != unknown && g.Exit != unknown && g.Total()+g.Wide == total:
		g.Reversible += g.Wide // the list counts wide gates apart, as serving both ways
	case g.Entry == unknown || g.Exit == unknown || g.Total() != total:
		err = r.at.Errorf("has %d gates, but entry, exit and reversible add up to %d; correct one, counting each gate once",
			total, max(0, g.Entry)+max(0, g.Exit)+g.Reversible)
	}
	return g, true, evenSplit, err
}

// walk returns the row's walking time, if it gives one.
func (r row) walk() (_ time.Duration, known bool, _ error) {
	const maxWalk = 30 * time.Minute
	filled, found := r.first(walkSeconds, walkMinutes)
	if !found {
		return 0, false, nil
	}
	unit := time.Second
	if !r.has(walkSeconds) {
		unit = time.Minute
	}
	text := strings.NewReplacer(" ", "", "seconds", "s", "secs", "s", "sec", "s", "minutes", "m", "mins", "m", "min", "m").
		Replace(strings.ToLower(filled.text))
	number := strings.TrimRight(text, "ms")
	text = tabular.NormalizeDecimalMark(number) + text[len(number):]
	if minutes, seconds, found := strings.Cut(text, ":"); found {
		text = minutes + "m" + seconds + "s"
	}
	walk, err := time.ParseDuration(text)
	if micros, _, ok := parseNumber(text, 6); ok && micros <= maxWalk.Microseconds() {
		walk, err = time.Duration(micros)*(unit/1_000_000), nil
	}
	// "20 m" may well be metres, and a fraction of a second is a workbook's time of day.
	mayBeMetres := strings.HasSuffix(strings.ToLower(filled.text), "m")
	if err != nil || mayBeMetres || walk < 0 || walk > maxWalk || walk > 0 && walk < time.Second {
		return 0, false, filled.at.Errorf("cannot use %q for walk; write a time up to 30 minutes, such as 45 s or 1.5 min",
			filled.text)
	}
	return walk.Round(time.Second), true, nil
}

// queueAreaM2 returns the row's floor area, rounded to whole square metres, or unknown.
func (r row) queueAreaM2() (int, error) {
	filled, found := r.cells[queueArea]
	if !found {
		return unknown, nil
	}
	const maxArea = 100_000
	area, _, ok := parseNumber(strings.NewReplacer("m2", "", "m²", "", "sqm", "").Replace(filled.text), 0)
	if !ok || area < 1 || area > maxArea {
		return 0, filled.at.Errorf("cannot use %q for queue area; write square metres from 1 to %d, such as 40", filled.text, maxArea)
	}
	return int(area), nil
}

// wholeShare is the share of all a station's riders.
const wholeShare = 1_000_000

// parseShares returns the shares of one station's arrays, with unknown for a blank cell. Bare numbers are percentages if
// any is above 1.
func parseShares(cells []cell) ([]int64, error) {
	shares := make([]int64, len(cells))
	inPercent := false
	for i, c := range cells {
		number, hasSign := strings.CutSuffix(c.text, "%")
		// No share has thousands, so a comma is a decimal mark.
		value, _, ok := tabular.ParseDecimal(strings.Replace(strings.TrimSpace(number), ",", ".", 1), 6)
		switch {
		case c.text == "":
			value = unknown
		case !ok || value > 100*wholeShare:
			return nil, c.at.Errorf("cannot use %q for share; write one such as 60%% or 0.6", c.text)
		}
		inPercent = inPercent || !hasSign && value > wholeShare
		shares[i] = value
	}
	for i, c := range cells {
		if c.text != "" && (inPercent || strings.HasSuffix(c.text, "%")) {
			shares[i] /= 100
		}
	}
	return shares, nil
}
