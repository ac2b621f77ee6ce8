package fares

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/internal/money"
)

// This file looks a ride up in the tables of a [Price].

// Band is one row of a table by distance. It starts above the end of the band before it.
type Band struct {
	Name       string // as the tariff writes it, such as 3-8
	UpToMetres int64  // included
	Amount     money.Amount
}

// bandPrecisionMetres is the step to which a distance is rounded before its band is found. Rounded coordinates would
// otherwise push a ride of exactly 10 km out of the band 0-10.
const bandPrecisionMetres = 10

func findBand(bands []Band, metres int64) *Band {
	rounded := (metres + bandPrecisionMetres/2) / bandPrecisionMetres * bandPrecisionMetres
	for i := range bands {
		if rounded <= bands[i].UpToMetres {
			return &bands[i]
		}
	}
	return nil
}

// ZoneFare is one row of a table by the zones passed.
type ZoneFare struct {
	Name   string // as the tariff writes it, such as 1-3
	Zones  *ZoneSet
	Amount money.Amount

	narrower []int // the rows that have only some of this row's zones
}

// NewZoneTable prepares some rows for [Price.ByZonesPassed].
func NewZoneTable(rows []ZoneFare) []ZoneFare {
	for i := range rows {
		for j := range rows {
			if rows[i].Zones.includes(rows[j].Zones) && !rows[j].Zones.includes(rows[i].Zones) {
				rows[i].narrower = append(rows[i].narrower, j)
			}
		}
	}
	return rows
}

// findZoneFare returns the narrowest row whose zones contain a ride, or nil. If there are several, as for a stop on a
// boundary, it returns the cheapest.
func findZoneFare(rows []ZoneFare, legs []Leg) (best *ZoneFare) {
	var buffer [64]bool
	contains := buffer[:0]
	for i := range rows {
		contains = append(contains, rows[i].Zones.contains(legs))
	}
	for i := range rows {
		row := &rows[i]
		isNarrowest := contains[i] && !slices.ContainsFunc(row.narrower, func(j int) bool { return contains[j] })
		if isNarrowest && (best == nil || row.Amount < best.Amount) {
			best = row
		}
	}
	return best
}

// PairTable gives prices by origin and destination. Each of those is a place: a station, or some zones.
type PairTable struct {
	Places   []TablePlace
	PlacesOf [][]int32                 // by stop index, the places that the stop is in
	Amounts  map[[2]int32]money.Amount // by the places of origin and destination
	OneWay   bool                      // if false, a pair without an entry takes that of the opposite direction
}

// TablePlace is a row or column of a [PairTable].
type TablePlace struct {
	Name      string
	IsStation bool
}

// find returns the entry for a ride between two stops. An entry for a station comes before one for its zone, and of
// equal entries the cheapest applies.
func (t *PairTable) find(from, to int32) (places [2]int32, amount money.Amount, found bool) {
	maxStations := -1
	for _, origin := range t.PlacesOf[from] {
		for _, destination := range t.PlacesOf[to] {
			pair := [2]int32{origin, destination}
			price, listed := t.Amounts[pair]
			if !listed && !t.OneWay {
				price, listed = t.Amounts[[2]int32{destination, origin}]
			}
			stations := t.countStations(pair)
			if listed && (stations > maxStations || stations == maxStations && price < amount) {
				maxStations = stations
				places, amount = pair, price
			}
		}
	}
	return places, amount, maxStations >= 0
}

func (t *PairTable) countStations(pair [2]int32) (stations int) {
	for _, place := range pair {
		if t.Places[place].IsStation {
			stations++
		}
	}
	return stations
}

func (p *Price) hasTable() bool {
	return p.ByDistance != nil || p.ByZonesPassed != nil || p.ByPairs != nil
}

// tableRows is what a price's tables give for one ride.
type tableRows struct {
	amount money.Amount
	band   *Band
	zones  *ZoneFare
	pair   [2]int32
}

// lookUp finds a ride in each of the price's tables. It reports whether they all have it.
func (p *Price) lookUp(legs []Leg, metres int64) (rows tableRows, found bool) {
	if p.ByPairs != nil {
		rows.pair, rows.amount, found = p.ByPairs.find(legs[0].From, legs[len(legs)-1].To)
		if !found {
			return rows, false
		}
	}
	if p.ByDistance != nil {
		rows.band = findBand(p.ByDistance, metres)
		if rows.band == nil {
			return rows, false
		}
		rows.amount += rows.band.Amount
	}
	if p.ByZonesPassed != nil {
		rows.zones = findZoneFare(p.ByZonesPassed, legs)
		if rows.zones == nil {
			return rows, false
		}
		rows.amount += rows.zones.Amount
	}
	return rows, true
}

func (p *Price) describeRows(rows tableRows) (descriptions []string) {
	if rows.band != nil {
		descriptions = append(descriptions, "the band "+rows.band.Name+" km")
	}
	if rows.zones != nil {
		descriptions = append(descriptions, "zones "+rows.zones.Name)
	}
	if p.ByPairs != nil {
		places := p.ByPairs.Places
		descriptions = append(descriptions, fmt.Sprintf("%s to %s", places[rows.pair[0]].Name, places[rows.pair[1]].Name))
	}
	return descriptions
}

// tableAmounts returns the distinct amounts in the price's tables, sorted.
func (p *Price) tableAmounts() (amounts []money.Amount) {
	for _, band := range p.ByDistance {
		amounts = append(amounts, band.Amount)
	}
	for _, row := range p.ByZonesPassed {
		amounts = append(amounts, row.Amount)
	}
	if p.ByPairs != nil {
		for _, amount := range p.ByPairs.Amounts {
			amounts = append(amounts, amount)
		}
	}
	slices.Sort(amounts)
	return slices.Compact(amounts)
}

// PricesLacking returns the indexes of the prices that may apply to the legs of a ride at some time, and have no entry
// for it in a table.
func (t *Tariff) PricesLacking(legs []Leg) (prices []int) {
	for i := range t.own.Prices {
		price := &t.own.Prices[i]
		if !price.hasRoutes(legs) || !price.hasPlaces(legs) {
			continue
		}
		metres, _ := t.own.measure(price, legs)
		if _, found := price.lookUp(legs, metres); !found {
			prices = append(prices, i)
		}
		if !price.UsesTime() {
			break
		}
	}
	return prices
}
