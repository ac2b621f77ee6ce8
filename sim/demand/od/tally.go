package od

import (
	"cmp"
	"fmt"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

const maxTrips = 1_000_000_000 * OneTrip

// cell is some text and where it stands in the sheet.
type cell struct {
	text         string
	line, column int
}

// tally adds up a sheet's trips by their labels. What a label or a number such as 1.500 means is left until the
// end, since the rest of the sheet may show it.
type tally struct {
	sheet    *tabular.Sheet
	stations *stations
	// repeated is the notice for a flow that is given twice.
	repeated string

	labels       []mention
	labelNumbers map[string]int32
	unknown      int
	trips        map[Flow]int64 // between label numbers
	total        int64
	repeat       *cell
	decimalMarks [256]bool
	doubtful     map[byte]*doubtful
	thousands    [256]bool // the doubtful marks that turned out to be
	totalled     []*series
}

// doubtful is the counts with one mark before their last three digits, read as fractions.
type doubtful struct {
	first cell
	trips map[Flow]int64
}

func newTally(sheet *tabular.Sheet, s *stations) *tally {
	return &tally{sheet: sheet, stations: s, labelNumbers: map[string]int32{}, trips: map[Flow]int64{}, doubtful: map[byte]*doubtful{}}
}

func (t *tally) place(c cell) usererr.Place { return t.sheet.Place(c.line, c.column) }

// needResults refuses a formula that was never worked out.
func (t *tally) needResults(cells ...cell) error {
	for _, c := range cells {
		if c.text == tabular.NoResult {
			return tabular.NoResultError(t.place(c))
		}
	}
	return nil
}

// add also counts the trips in each series that they are part of.
func (t *tally) add(from, to, trips cell, hour int32, partOf ...*series) error {
	if err := t.needResults(trips, from, to); err != nil {
		return err
	}
	c, ok := parseCount(trips.text)
	if !ok {
		return t.place(trips).Errorf("%q from %q to %q is not a count of trips; write a number such as 120, or 0 for none", trips.text, from.text, to.text)
	}
	if t.decimalMarks[c.decimalMark] = true; c.millionths == 0 {
		return nil
	}
	if t.total += c.millionths; t.total > maxTrips {
		return t.place(trips).Errorf("more than %d trips; give one day's", maxTrips/OneTrip)
	}
	fromNumber, fromErr := t.number(from, origin)
	toNumber, toErr := t.number(to, destination)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	flow := Flow{fromNumber, toNumber, hour}
	if t.trips[flow] > 0 && t.repeat == nil {
		t.repeat = new(trips)
	}
	t.trips[flow] += c.millionths
	for _, s := range partOf {
		s.add(c)
	}
	if mark := c.doubtfulMark; mark != 0 {
		if t.doubtful[mark] == nil {
			t.doubtful[mark] = &doubtful{trips, map[Flow]int64{}}
		}
		t.doubtful[mark].trips[flow] += c.millionths
	}
	const enoughToTell = 100
	if t.unknown > enoughToTell {
		return t.stations.checkKnown(t.labels, t.sheet.Guessed())
	}
	return nil
}

func (t *tally) number(label cell, e end) (int32, error) {
	if number, seen := t.labelNumbers[label.text]; seen {
		return number, nil
	}
	number := int32(len(t.labels))
	t.labelNumbers[label.text] = number
	m, err := t.stations.translate(mention{label.text, t.place(label), e.String()})
	if t.labels = append(t.labels, m); !t.stations.inFeed(m.text) {
		t.unknown++
	}
	return number, err
}

// settleThousands goes by how the sheet's other numbers are written, or else by the kind of file.
func (t *tally) settleThousands(mark, otherMark byte) error {
	d := t.doubtful[mark]
	if d == nil {
		return nil
	}
	same, other := t.decimalMarks[mark], t.decimalMarks[otherMark]
	commasBetweenCells := t.sheet.Separator() == ',' && !same && !other
	switch {
	case same && !other, mark == '.' && (commasBetweenCells || t.sheet.HoldsNumber(t.place(d.first))):
	case other && !same, commasBetweenCells:
		t.thousands[mark] = true
		for flow, trips := range d.trips {
			t.trips[flow] += 999 * trips
		}
	default:
		return t.place(d.first).Errorf("trips %q could be a fraction or thousands; "+
			"save the numbers without thousands separators, and with other than three decimals", d.first.text)
	}
	return nil
}

// flows returns the trips between stations.
func (t *tally) flows(notices *usererr.Notices) (map[Flow]int64, error) {
	if err := t.stations.checkKnown(t.labels, t.sheet.Guessed()); err != nil {
		return nil, err
	}
	stationOf, err := t.stations.resolve(t.labels)
	if err != nil {
		return nil, err
	}
	for _, marks := range []string{".,", ",."} {
		if err := t.settleThousands(marks[0], marks[1]); err != nil {
			return nil, err
		}
	}
	t.checkTotals(notices)
	if t.repeat != nil {
		notices.Add(t.place(*t.repeat), t.repeated)
	}
	flows := make(map[Flow]int64, len(t.trips))
	var dropped int64
	for flow, trips := range t.trips {
		if flow.From, flow.To = stationOf[flow.From], stationOf[flow.To]; flow.From == leftOut || flow.To == leftOut {
			dropped += trips
		} else {
			flows[flow] += trips
		}
	}
	if dropped > 0 {
		notices.Add(t.sheet.Place(0, 0), fmt.Sprintf("trips left out, since demand.codes has %q for one of their ends: %d", leaveOut, (dropped+OneTrip/2)/OneTrip))
	}
	return flows, nil
}
