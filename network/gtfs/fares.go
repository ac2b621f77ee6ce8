package gtfs

import (
	"slices"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// maxPrice, in minor units, keeps every sum of prices far from overflow.
const maxPrice = 1 << 36

// readFares reads fare_attributes.txt. An invalid fare is an error, not a notice: if the row were skipped, a more
// expensive fare or no fare would apply, and every total would be wrong.
func (r *reader) readFares() error {
	return r.eachRow("fare_attributes.txt", optional, "fare_id price currency_type", func(t *tabular.Table) rowReader {
		id := t.Column("fare_id")
		price := t.Column("price")
		currencyType := t.Column("currency_type")
		transfers := t.Column("transfers")
		duration := t.Column("transfer_duration")
		agencyID := t.Column("agency_id")
		if !transfers.Present() {
			r.Notices.Add(t.Place(), "the column transfers is missing, so every fare allows any number of them")
		}
		return func() (string, error) {
			if notice := r.fares.add(t.Cell(id), len(r.Fares)); notice != "" {
				return notice, nil
			}
			currency, err := r.parseCurrency("currency_type", t.Cell(currencyType), t.Place())
			if err != nil {
				return "", err
			}
			amount, ok := r.parsePrice(t.Cell(price), currency, t.Place())
			if !ok {
				return "", t.Place().Errorf("price %q is not an amount; write it as 2.50", t.Cell(price))
			}
			count, countOK := parseWholeNumber(t.Cell(transfers), None)
			seconds, secondsOK := parseWholeNumber(t.Cell(duration), None)
			if !countOK || !secondsOK {
				return "", t.Place().Errorf("transfers %q or transfer_duration %q is not a whole number; "+
					"write one, or leave it blank for no limit",
					t.Cell(transfers), t.Cell(duration))
			}
			agency, ok := r.findAgency(t.Cell(agencyID))
			if !ok {
				return "", t.Place().Errorf("unknown agency_id %q; use one from agency.txt", t.Cell(agencyID))
			}
			r.Fares = append(r.Fares, Fare{
				ID:        t.Cell(id),
				Price:     amount,
				Currency:  currency,
				Transfers: count,
				Duration:  clock.Seconds(seconds),
				Agency:    agency,
				Source:    r.source,
				Place:     t.Place(),
			})
			return "", nil
		}
	})
}

// parsePrice reads an amount that is not negative, in the minor units of its own currency.
func (r *reader) parsePrice(text string, currency money.Currency, at usererr.Place) (money.Amount, bool) {
	minorUnits, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), currency.Decimals)
	if ok && !exact {
		r.Notices.Add(at, "price rounded to the currency's smallest unit")
	}
	return money.Amount(minorUnits), ok && minorUnits <= maxPrice
}

// parseCurrency reads a cell of the named column. The first currency read becomes the feed's. Fares may differ in
// currency, because only a tariff knows which of them are used.
func (r *reader) parseCurrency(column, code string, at usererr.Place) (money.Currency, error) {
	currency, known := money.Lookup(code)
	if !money.IsCode(code) {
		return currency, at.Errorf("%s %q is not a currency; write an ISO 4217 code such as EUR", column, code)
	}
	if !known {
		r.Notices.Add(at, column+" is not in today's ISO 4217 list, so two decimals are assumed")
	}
	if r.Currency == money.NoCurrency {
		r.Currency = currency
	}
	return currency, nil
}

// readFareRules reads fare_rules.txt.
func (r *reader) readFareRules() error {
	defer r.noteFaresWithoutRules()
	zonesOfStops := int32(len(r.Zones)) // a zone added after this point belongs to no stop
	return r.eachRow("fare_rules.txt", optional, "fare_id", func(t *tabular.Table) rowReader {
		fareID := t.Column("fare_id")
		routeID := t.Column("route_id")
		origin := t.Column("origin_id")
		destination := t.Column("destination_id")
		contains := t.Column("contains_id")
		return func() (string, error) {
			fare, found := r.fares[t.Cell(fareID)]
			if !found {
				return "row skipped: fare_id is not in fare_attributes.txt", nil
			}
			r.Fares[fare].HasRules = true
			route, ok := r.routes.lookupOptional(t.Cell(routeID))
			if !ok {
				return "row skipped: route_id is not in routes.txt", nil
			}
			rule := FareRule{
				Fare:        fare,
				Route:       route,
				Origin:      r.findOrAddZone(t.Cell(origin)),
				Destination: r.findOrAddZone(t.Cell(destination)),
				Contains:    r.findOrAddZone(t.Cell(contains)),
			}
			r.FareRules = append(r.FareRules, rule)
			if max(rule.Origin, rule.Destination, rule.Contains) >= zonesOfStops {
				return "a zone is not any stop's zone_id, so the rule never applies", nil
			}
			return "", nil
		}
	})
}

// noteFaresWithoutRules adds a notice for each fare that has no rules, if other fares of the same source have some.
func (r *reader) noteFaresWithoutRules() {
	fares := r.Fares[len(r.Fares)-len(r.fares):]
	if !slices.ContainsFunc(fares, func(f Fare) bool { return f.HasRules }) {
		return
	}
	for _, fare := range fares {
		if !fare.HasRules {
			r.Notices.Add(r.archive.place("fare_attributes.txt"),
				"a fare has no rules, so it is used only for legs that no rule covers")
		}
	}
}
