package demand

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/base/input"
	"github.com/faresim/faresim/internal/network"
	"github.com/faresim/faresim/internal/network/gtfs"
	"github.com/faresim/faresim/internal/sim/scenario"
)

const (
	tripPlaces = 6 // trips are counted in millionths
	oneTrip    = 1_000_000
	maxTrips   = 1_000_000_000_000 * oneTrip
	maxRows    = 20_000_000
)

// ReadOD reads a table of origin, destination, trips and perhaps hour.
//
// Fractions of a trip carry over from one pair of stations to the next, so the total is the scaled
// sum, rounded once. The order of the rows does not matter.
func ReadOD(path string, net *network.Network, scale scenario.Scale, notices *input.Notices) (*Demand, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, input.Place{File: path}.Errorf("%s; correct demand.od", input.Unreadable(err))
	}
	defer func() { _ = file.Close() }()
	table, err := input.OpenTable(path, file, "origin", "destination", "trips")
	if errors.Is(err, input.ErrEmpty) {
		return nil, input.Place{File: path}.Errorf("is empty; write the header origin,destination,trips and a row for each pair of stops")
	} else if err != nil {
		return nil, err
	}
	trips, err := readRows(table, net, notices)
	if err = cmp.Or(err, table.Close(notices)); err != nil {
		return nil, err
	}
	d := &Demand{}
	var sum int64
	for _, g := range slices.SortedFunc(maps.Keys(trips), func(a, b group) int {
		return cmp.Or(cmp.Compare(a.hub, b.hub), cmp.Compare(a.origin, b.origin), cmp.Compare(a.hour, b.hour))
	}) {
		sum += trips[g]
		d.Hourly = d.Hourly || g.hour != gtfs.None
		if g.last = scaled(sum, oneTrip, scale); g.last > d.Passengers() {
			d.groups = append(d.groups, g)
		}
	}
	return d, nil
}

// Scaled multiplies a number of passengers, to the nearest whole one.
func Scaled(passengers int64, scale scenario.Scale) int64 { return scaled(passengers, 1, scale) }

func scaled(count, unit int64, scale scenario.Scale) int64 {
	divisor := unit * int64(scenario.Unscaled)
	product := new(big.Int).Mul(big.NewInt(count), big.NewInt(int64(scale)))
	return product.Quo(product.Add(product, big.NewInt(divisor/2)), big.NewInt(divisor)).Int64()
}

func readRows(t *input.Table, net *network.Network, notices *input.Notices) (map[group]int64, error) {
	origin, destination, count, hour := t.Column("origin"), t.Column("destination"), t.Column("trips"), t.Column("hour")
	for i, name := range t.Header() {
		if name != "" && !slices.Contains([]input.Column{origin, destination, count, hour}, input.Column(i)) {
			notices.Add(t.Place(), fmt.Sprintf("column %q is not used, so rows that differ only there are added up", name))
		}
	}
	trips, total := map[group]int64{}, int64(0)
	for rows := 1; t.Next(); rows++ {
		at := t.Place()
		if t.Overflows() {
			return nil, at.Errorf("the row has more cells than the header; write numbers without commas, or put them in quotes")
		}
		if isTotal(net, t.Cell(origin)) || isTotal(net, t.Cell(destination)) {
			notices.Add(at, "row skipped: it is a total")
			continue
		}
		var g group
		var errs [4]error
		var millionths int64
		g.origin, errs[0] = findStation(net, "origin", t.Cell(origin))
		g.hub, errs[1] = findStation(net, "destination", t.Cell(destination))
		millionths, errs[2] = parseTrips(t.Cell(count), t.Separator())
		g.hour, errs[3] = parseHour(t.Cell(hour))
		if err := cmp.Or(errs[:]...); err != nil {
			return nil, at.Errorf("%v", err)
		}
		if total += millionths; total > maxTrips || rows > maxRows {
			return nil, at.Errorf("more than %d rows or %d trips; give one day's trips", maxRows, int64(maxTrips/oneTrip))
		}
		trips[g] += millionths
	}
	return trips, nil
}

func isTotal(net *network.Network, cell string) bool {
	_, isStop := net.FindStop(cell)
	return !isStop && slices.Contains([]string{"total", "totals", "grand total", "sum"}, strings.ToLower(cell))
}

func findStation(net *network.Network, column, id string) (int32, error) {
	stop, found := net.FindStop(id)
	if !found {
		return 0, fmt.Errorf("%s: %s", column, net.UnknownStop(id))
	}
	return net.Stations.Of[stop], nil
}

var (
	spacedDigits = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "'", "")
	spaceGrouped = regexp.MustCompile(`^\d{1,3}([ '\x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
	commaGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`)
	pointGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`)
)

// parseTrips reads a count in millionths. Commas between the cells mean that the decimal mark is a
// point; with any other separator it may be either, so 1.234 and 1,234 cannot be told.
func parseTrips(cell string, separator rune) (int64, error) {
	text := cell
	ambiguous := strings.Count(text, ".")+strings.Count(text, ",") == 1 && input.MaybeThousands(text)
	switch {
	case !strings.ContainsAny(text, ".,' \u00a0\u202f"):
	case ambiguous && separator != ',':
		return 0, fmt.Errorf("trips %q could be a fraction or thousands; save the numbers without thousands separators, and with other than three decimals", cell)
	case ambiguous && strings.Contains(text, "."):
	case spaceGrouped.MatchString(text):
		text = spacedDigits.Replace(text)
	case commaGrouped.MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	case pointGrouped.MatchString(text):
		text = strings.ReplaceAll(text, ".", "")
	}
	millionths, _, ok := input.Decimal(strings.Replace(text, ",", ".", 1), tripPlaces)
	if !ok {
		return 0, fmt.Errorf("trips %q is not a count; write a number such as 120, or 0 for none", cell)
	}
	return millionths, nil
}

func parseHour(cell string) (int32, error) {
	if cell == "" {
		return gtfs.None, nil
	}
	hour, exact, ok := input.Decimal(strings.TrimSuffix(strings.TrimSuffix(cell, ":00"), ":00"), 0)
	if !ok || !exact || hour > 47 {
		return 0, fmt.Errorf("hour %q is not an hour of the service day; write a whole number from 0 to 47", cell)
	}
	return int32(hour), nil
}
