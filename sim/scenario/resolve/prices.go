package resolve

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// This file resolves fares.prices and fares.adjustments.

func (r *resolver) prices() (prices []fares.Price) {
	for i := range r.Fares.Prices {
		prices = append(prices, r.price(&r.Fares.Prices[i]))
	}
	return prices
}

func (r *resolver) price(p *scenario.OwnPrice) fares.Price {
	price := fares.Price{
		Name:          p.Name,
		When:          r.when(p.Key, p.When),
		Base:          r.amount(p.Key+".amount", p.Amount),
		ByZonesPassed: r.zoneTable(p.Key+".by_zones_passed", p.ByZonesPassed),
		ByDistance:    r.bands(p.Key+".by_km", p.ByKm),
		ByPairs:       r.pairTable(p),
		Measure:       p.Distance,
	}
	for _, zones := range p.ByZones {
		price.ByZones = append(price.ByZones, r.amount(p.Key+".by_zones", zones))
	}
	r.setRates(&price, p)
	r.setRounding(&price, p)
	price.Min, price.Max = r.limits(p.Key, p.Min, p.Max)

	hasTable := p.ByZones != nil || price.ByZonesPassed != nil || price.ByDistance != nil || price.ByPairs != nil
	r.require(hasTable || p.Amount != "" || p.PerKm != "" || p.PerMinute != "", p.Key,
		"has no price; give amount, by_zones, by_zones_passed, by_km, by_pairs, per_km or per_minute")
	r.require(p.Distance == "" || p.PerKm != "" || price.ByDistance != nil, p.Key+".distance",
		"has nothing to measure; give by_km or per_km, or leave it out")
	return price
}

// setRates reads per_km and per_minute, with as many decimals beyond the currency's as they need.
func (r *resolver) setRates(price *fares.Price, p *scenario.OwnPrice) {
	const maxExtraDecimals = 4
	fine := r.feed.Currency
	isExact := func(rate scenario.Price) bool {
		_, exact, _ := tabular.ParseDecimal(cmp.Or(string(rate), "0"), fine.Decimals)
		return exact
	}
	for range maxExtraDecimals {
		if isExact(p.PerKm) && isExact(p.PerMinute) {
			break
		}
		fine.Decimals++
		price.RateDivisor = 10 * max(1, price.RateDivisor)
	}
	read := func(key string, rate scenario.Price) money.Amount {
		amount, err := r.Amount(key, rate, fine)
		r.err = cmp.Or(r.err, err)
		return amount
	}
	price.PerKm = read(p.Key+".per_km", p.PerKm)
	price.PerMinute = read(p.Key+".per_minute", p.PerMinute)
}

// setRounding must follow setRates. The default direction is up, or nearest with round_to or a fine rate.
func (r *resolver) setRounding(price *fares.Price, p *scenario.OwnPrice) {
	price.Step = max(1, r.amount(p.Key+".round_up_to", p.RoundUpTo), r.amount(p.Key+".round_to", p.RoundTo))
	price.Rounding = p.Round
	if p.RoundUpTo != "" {
		r.require(p.Round == "" && p.RoundTo == "", p.Key+".round_up_to", "cannot go with round or round_to; keep one")
	} else if p.RoundTo != "" || price.RateDivisor > 0 {
		price.Rounding = cmp.Or(p.Round, money.Nearest)
	}
}

// limits resolves the min and max of the entry with a key.
func (r *resolver) limits(key string, lowest, highest scenario.Price) (minimum, maximum money.Amount) {
	minimum, maximum = r.amount(key+".min", lowest), r.amount(key+".max", highest)
	if highest != "" {
		format := r.feed.Currency.Format
		r.require(maximum >= minimum, key+".max", "is %s, which is below the min of %s; raise max or lower min",
			format(maximum), format(minimum))
		r.require(maximum > 0, key+".max", "is 0; raise it, or leave it out for no maximum")
	}
	return minimum, maximum
}

// maxZoneRows bounds a table by zones passed, whose rows are all tried for each ride.
const maxZoneRows = 500

func (r *resolver) zoneTable(key string, prices map[string]scenario.Price) (rows []fares.ZoneFare) {
	if len(prices) > maxZoneRows {
		r.fail(key, "has more than %d rows; use by_pairs", maxZoneRows)
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(prices)) {
		zones := []string{name}
		if r.zones().find(name) == nil { // as in "A+C"
			zones = zoneSeparator.Split(name, -1)
		}
		row := fares.ZoneFare{Name: name, Zones: r.zoneSet(key+"."+name, zones), Amount: r.amount(key+"."+name, prices[name])}
		for _, other := range rows {
			r.require(!slices.Equal(other.Zones.Stops, row.Zones.Stops) || other.Amount == row.Amount, key+"."+name,
				"has the same zones as %s, at another price; remove one", other.Name)
		}
		rows = append(rows, row)
	}
	return fares.NewZoneTable(rows)
}

var zoneSeparator = regexp.MustCompile(`\s*[+,]\s*`)

// bands resolves a table by distance, which must run from 0 without gaps or overlaps.
func (r *resolver) bands(key string, prices map[string]scenario.Price) (bands []fares.Band) {
	starts := map[string]int64{}
	for _, name := range slices.Sorted(maps.Keys(prices)) {
		from, to, ok := parseBand(name)
		r.require(ok, key+"."+name, "is not a band of kilometres; write one such as 0-3, 3-8.5 or 8.5+")
		starts[name] = from
		bands = append(bands, fares.Band{Name: name, UpToMetres: to, Amount: r.amount(key+"."+name, prices[name])})
	}
	slices.SortStableFunc(bands, func(a, b fares.Band) int { return cmp.Compare(starts[a.Name], starts[b.Name]) })
	var end int64
	for _, band := range bands {
		r.require(starts[band.Name] == end, key+"."+band.Name,
			"leaves a gap or an overlap; start the first band at 0 and each other where the last ends, as in 0-3, 3-8, 8+")
		end = band.UpToMetres
	}
	return bands
}

// parseBand reads a band such as 3-8 or 8+ in metres.
func parseBand(text string) (from, to int64, ok bool) {
	metres := func(km string) (int64, bool) {
		m, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(strings.TrimSpace(km)), 3)
		return m, ok && exact
	}
	text = strings.TrimSpace(strings.ReplaceAll(strings.ToLower(text), "km", ""))
	if start, isOpen := strings.CutSuffix(text, "+"); isOpen {
		from, ok = metres(start)
		return from, math.MaxInt64, ok
	}
	first, last := clock.SplitRange(text)
	from, fromOK := metres(first)
	to, toOK := metres(last)
	return from, to, fromOK && toOK && from < to
}

func (r *resolver) adjustments() (adjustments []fares.Adjustment) {
	for i := range r.Fares.Adjustments {
		adjustments = append(adjustments, r.adjustment(&r.Fares.Adjustments[i]))
	}
	return adjustments
}

func (r *resolver) adjustment(a *scenario.Adjustment) fares.Adjustment {
	adjustment := fares.Adjustment{
		Name:      a.Name,
		When:      r.when(a.Key, a.When),
		Stacks:    stacks(a),
		Rise:      a.Add.Share,
		Add:       r.amount(a.Key+".add", a.Add.Amount),
		Reduction: fares.Reduction{Share: a.Discount, Amount: r.amount(a.Key+".amount_off", a.AmountOff)},
		Rounding:  a.Round,
		Step:      r.roundingStep(),
	}
	if a.Add.IsNegative {
		adjustment.Rise = -adjustment.Rise
		adjustment.Add = -adjustment.Add
	}
	if a.RoundTo != "" {
		adjustment.Step = max(1, r.amount(a.Key+".round_to", a.RoundTo))
	} else if adjustment.Stacks && !changesAmount(a) && a.Round == "" {
		adjustment.Step = 1 // a ceiling or a floor leaves the other fares as they are
	}
	if a.RoundTo != "" || a.Add.IsShare && r.Fares.RoundDownTo == "" {
		adjustment.Rounding = cmp.Or(a.Round, money.Nearest)
	}
	adjustment.Min, adjustment.Max = r.limits(a.Key, a.Min, a.Max)
	return adjustment
}

// changesAmount reports whether an adjustment adds something to a fare or takes something off it.
func changesAmount(a *scenario.Adjustment) bool {
	return a.Add.Amount != "" || a.Add.Share != 0 || a.Discount != 0 || a.AmountOff != ""
}

// stacks reports whether an adjustment applies on top of the others. Surcharges and discounts are alternatives to each
// other, while a percentage change, a limit or a rounding is meant for every fare that it selects.
func stacks(a *scenario.Adjustment) bool {
	onlyRounds := !changesAmount(a) && (a.Round != "" || a.RoundTo != "")
	return a.Stack || a.Add.IsShare || a.Min != "" || a.Max != "" || onlyRounds
}
