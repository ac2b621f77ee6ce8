package summary

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"maps"
	"slices"
)

// Validation compares a run's entries and exits with observed counts.
//
// The unit of comparison is a cell: one station, direction and day, in one hour. Where the counts are given for longer
// bands or for whole days, a cell is such a band or day. Only cells that were observed are compared.
type Validation struct {
	// Counts is the name of the file of counts.
	Counts string `json:"counts"`
	// Entries compares the entries at gates and the boardings of vehicles. It is nil if there are none to compare.
	Entries *Fit `json:"entries,omitempty"`
	// Exits compares the exits at gates and the alightings from vehicles. It is nil if there are none to compare.
	Exits *Fit `json:"exits,omitempty"`
	// Notes says which counts were left out and why, and what else could make the figures misleading.
	Notes []string `json:"notes"`
}

// The limits by which a [Fit] judges a cell.
const (
	// BusyCell is the count from which a cell is busy.
	BusyCell = 150
	// BusyTolerancePercent is how far from its count a busy cell may be.
	BusyTolerancePercent = 25
)

// Fit says how close a run is to the counts of one direction. Shares and errors are fractions: 0.06 is 6%.
type Fit struct {
	// Independence says whether the run was made from these same counts. See [Independent] and the other values.
	Independence string `json:"independence"`
	// Agreement is taken over all the cells.
	Agreement
	// WAPEAllHours is the WAPE with the cells that demand.window cuts put back. It is nil if it cuts none.
	WAPEAllHours *float64 `json:"wape_all_hours,omitempty"`
	// Hourly is true if no cell is longer than an hour.
	Hourly bool `json:"hourly"`
	// GEH describes the cells' GEH statistics.
	GEH GEH `json:"geh"`
	// BusyCells counts the cells whose count is 150 or more.
	BusyCells int64 `json:"busy_cells"`
	// BusyWithin25 is the share of those in which the run is within 25% of the count. It is nil if there are none.
	BusyWithin25 *float64 `json:"within_25_percent"`
	// StationCount is the number of stations compared.
	StationCount int `json:"station_count"`
	// Days has the days that have counts, in order.
	Days []DayFit `json:"days"`
	// Profile is the day's profile, summed over the stations and days.
	Profile []Period `json:"profile"`
	// Stations has the 200 stations with the largest absolute error, with the largest first. It always includes the
	// busiest stations too.
	Stations []StationFit `json:"stations"`
	// Scatter has cells to plot, as the observed and the modelled number. Of cells that would be drawn on top of each
	// other it has only one, so it is not a sample to calculate from.
	Scatter [][2]float64 `json:"scatter"`
}

// The values of [Fit.Independence].
const (
	// Independent counts had no part in making the run.
	Independent = "independent"
	// Fitted counts are those to which the run's demand was fitted.
	Fitted = "fitted"
	// PartlyFitted counts share some of their cells, or their daily totals, with those.
	PartlyFitted = "partly_fitted"
	// SameSource counts are the sums of the run's own table of trips.
	SameSource = "same_source"
	// NotChecked counts were not used for fitting, but may come from the same records as the run's trips and times.
	NotChecked = "not_checked"
)

// Agreement compares the run with the counts over some cells.
type Agreement struct {
	// Cells is the number of cells.
	Cells int64 `json:"cells"`
	// Observed is the sum of the counts. It has a fraction if they do, as averages may.
	Observed float64 `json:"observed"`
	// Modelled is the run's passengers in the same cells.
	Modelled int64 `json:"modelled"`
	// AbsoluteError is the sum of the cells' differences, each without its sign.
	AbsoluteError float64 `json:"absolute_error"`
	// WAPE, the weighted absolute percentage error, is AbsoluteError over Observed. It is nil if Observed is 0.
	WAPE *float64 `json:"wape"`
	// Bias is Modelled less Observed, over Observed. It is nil if Observed is 0.
	Bias *float64 `json:"bias"`
}

// GEH describes the GEH statistics of some cells. For a modelled number M and a count C, the statistic is the square
// root of 2(M-C)²/(M+C). Cells in which both are 0 are left out, and the figures are nil if that leaves none.
type GEH struct {
	// Cells is the number of cells.
	Cells int64 `json:"cells"`
	// Under5 is the share of the cells with a GEH under 5, which is the usual mark of a good match.
	Under5 *float64 `json:"under_5"`
	// Under10 is the share with a GEH under 10.
	Under10 *float64 `json:"under_10"`
	// Mean is the mean GEH.
	Mean *float64 `json:"mean"`
	// Max is the largest GEH.
	Max *float64 `json:"max"`
}

// DayFit compares one service day.
type DayFit struct {
	// Date is written YYYY-MM-DD.
	Date string `json:"date"`
	// Agreement is taken over the day's cells.
	Agreement
}

// StationFit compares one station.
type StationFit struct {
	// ID is the feed's stop_id.
	ID string `json:"id"`
	// Name is the feed's stop_name.
	Name string `json:"name"`
	// Agreement is taken over the station's cells.
	Agreement
	// WorstDate is the day of Worst, as YYYY-MM-DD.
	WorstDate string `json:"worst_date"`
	// Worst is the station's cell with the largest absolute error.
	Worst Period `json:"worst"`
	// Profile is the station's day, summed over the days. Only the worst and the busiest stations have one.
	Profile []Period `json:"profile,omitempty"`
}

// Period has the passengers of one span of the service day.
type Period struct {
	// FromS is its start, in seconds from the start of the service day. It is 86,400 or more after midnight.
	FromS int64 `json:"from_s"`
	// ToS is its end, in the same way.
	ToS int64 `json:"to_s"`
	// Observed is the count.
	Observed float64 `json:"observed"`
	// Modelled is the run's passengers.
	Modelled int64 `json:"modelled"`
}

// CountsTally counts a shard's entries and exits, for a [Validation].
type CountsTally struct {
	ByCell CellCounts `json:"ByCell"`
}

// Add counts one passenger in a cell.
func (t *CountsTally) Add(cell int64) {
	if t.ByCell == nil {
		t.ByCell = CellCounts{}
	}
	t.ByCell[cell]++
}

func (t *CountsTally) merge(other *CountsTally) {
	if len(other.ByCell) > 0 {
		t.ByCell = addCounts(t.ByCell, other.ByCell)
	}
}

// CellCounts has the passengers by the number of their cell. A month of a city has many cells, so it is stored in
// about three characters for each: the step from the previous cell and the count, as varints in base64.
type CellCounts map[int64]int64

// MarshalText implements [encoding.TextMarshaler].
func (c CellCounts) MarshalText() ([]byte, error) {
	var packed []byte
	var previous int64
	for _, cell := range slices.Sorted(maps.Keys(c)) {
		packed = binary.AppendUvarint(packed, uint64(cell-previous))
		packed = binary.AppendUvarint(packed, uint64(c[cell]))
		previous = cell
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (c *CellCounts) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	*c = CellCounts{}
	var cell int64
	for len(packed) > 0 {
		step, stepBytes := binary.Uvarint(packed)
		count, countBytes := binary.Uvarint(packed[max(stepBytes, 0):])
		if stepBytes <= 0 || countBytes <= 0 {
			return errors.New("the tally of entries and exits is damaged")
		}
		cell += int64(step)
		(*c)[cell] = int64(count)
		packed = packed[stepBytes+countBytes:]
	}
	return nil
}
