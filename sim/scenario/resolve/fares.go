// Package resolve holds a scenario's fares, products, riders and settlement against its feeds. It resolves every
// name and amount, and words each mistake at the line that has it.
package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// reader keeps the first mistake, so that a rule can be read in one expression.
type reader struct {
	*scenario.Scenario
	feed *gtfs.Feed
	err  error
}

func (r *reader) fail(key, format string, args ...any) {
	if r.err == nil {
		r.err = r.Errorf(key, format, args...)
	}
}

func (r *reader) need(holds bool, key, format string, args ...any) {
	if !holds {
		r.fail(key, format, args...)
	}
}

func (r *reader) amount(key string, price scenario.Price) money.Amount {
	amount, err := r.Amount(key, price, r.feed.Currency)
	r.err = cmp.Or(r.err, err)
	return amount
}

func (r *reader) step() money.Amount {
	return max(1, r.amount("fares.round_down_to", r.Fares.RoundDownTo))
}

// unknown words a name that is none of the known ones.
func unknown(what, name string, known []string) string {
	const mostListed = 12
	advice := "there is none"
	if len(known) > 0 {
		advice = "use one such as " + strings.Join(known[:min(len(known), mostListed)], ", ")
	}
	return fmt.Sprintf("unknown %s %q; %s", what, name, usererr.Suggest(name, known, advice))
}

// scope resolves a list of routes, operators and feeds. An id that could be two of those needs its kind in front.
func (r *reader) scope(key string, ids []string) fares.Scope {
	if len(ids) == 0 {
		return nil
	}
	scope := make(fares.Scope, len(r.feed.Routes))
	for _, id := range ids {
		meanings, known := map[string][]int{}, map[string]bool{}
		for i, route := range r.feed.Routes {
			agency := r.feed.Agencies[route.Agency]
			for kind, name := range map[string]string{"route": route.ID, "operator": agency.ID, "feed": r.feed.Sources[agency.Source].Name} {
				if known[name] = true; id == name || id == kind+":"+name {
					meanings[kind] = append(meanings[kind], i)
				}
			}
		}
		kinds := slices.Sorted(maps.Keys(meanings))
		r.need(len(kinds) > 0, key, "%s", unknown("route, operator or feed", id, slices.Sorted(maps.Keys(known))))
		for _, kind := range kinds {
			r.need(slices.Equal(meanings[kind], meanings[kinds[0]]), key, "%q could be two things; write %s:%s or %s:%[3]s", id, kinds[0], id, kind)
			for _, route := range meanings[kind] {
				scope[route] = true
			}
		}
	}
	return scope
}

func (r *reader) when(key string, w scenario.When) fares.When {
	period := func(key, name string) []fares.Span {
		r.need(name == "" || len(r.Fares.Periods[name]) > 0, key, "%s in fares.periods", unknown("period", name, slices.Sorted(maps.Keys(r.Fares.Periods))))
		return r.Fares.Periods[name]
	}
	return fares.When{Routes: r.scope(key+".covers", w.Covers), During: period(key+".during", w.During), Outside: period(key+".outside", w.Outside)}
}

// Fares reads how a scenario prices a feed, all but the epoch. It lets the scenario name a currency for a feed without fares.
func Fares(s *scenario.Scenario, feed *gtfs.Feed) (fares.Settings, error) {
	r := &reader{Scenario: s, feed: feed}
	r.chooseCurrency()
	settings := fares.Settings{
		Fallback: r.amount("fares.fallback", s.Fares.Fallback), Models: r.models(), Category: s.Fares.Category, Media: s.Fares.Media,
		Own: fares.Own{Prices: r.prices(), Adjustments: r.adjustments(), Transfers: r.transfers()},
	}
	return settings, r.err
}

// Tariff indexes those fares for a network.
func Tariff(s *scenario.Scenario, net *network.Network) (*fares.Tariff, error) {
	settings, err := Fares(s, net.Feed)
	if settings.Epoch = net.Epoch; err != nil {
		return nil, err
	}
	tariff, err := fares.New(net.Feed, settings)
	if refused := new(fares.SettingError); errors.As(err, &refused) {
		return nil, s.Errorf("fares."+refused.Setting, "%s", refused.Problem)
	}
	return tariff, err
}

func (r *reader) chooseCurrency() {
	switch currency, known := money.Lookup(r.Fares.Currency); {
	case r.Fares.Currency == "" || currency == r.feed.Currency:
	case r.feed.HasFares():
		r.fail("fares.currency", "the feed's fares are in %s; remove the key, since nothing is converted", r.feed.Currency.Code)
	case !known:
		r.fail("fares.currency", "%s is not in ISO 4217; write a code such as EUR", currency.Code)
	default:
		r.feed.Currency = currency
	}
	r.Fares.Currency = r.feed.Currency.Code
}

func (r *reader) models() (models []fares.Model) {
	var names []string
	for _, source := range r.feed.Sources {
		models, names = append(models, cmp.Or(r.Fares.Models[source.Name], r.Fares.Models[scenario.AllFeeds], fares.Auto)), append(names, source.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Fares.Models)) {
		r.need(name == scenario.AllFeeds || slices.Contains(names, name), "fares.model."+name, "%s", unknown("feed", name, names))
	}
	return models
}

func (r *reader) prices() (prices []fares.Price) {
	for _, p := range r.Fares.Prices {
		price := fares.Price{
			Name: p.Name, When: r.when(p.Key, p.When), Base: r.amount(p.Key+".amount", p.Amount),
			PerKm: r.amount(p.Key+".per_km", p.PerKm), PerMinute: r.amount(p.Key+".per_minute", p.PerMinute),
			Step: max(1, r.amount(p.Key+".round_up_to", p.RoundUpTo)), Least: r.amount(p.Key+".least", p.Least), Most: r.amount(p.Key+".most", p.Most),
		}
		for _, zones := range p.ByZones {
			price.ByZones = append(price.ByZones, r.amount(p.Key+".by_zones", zones))
		}
		r.need(p.Amount+p.PerKm+p.PerMinute != "" || p.ByZones != nil, p.Key, "has no price; give amount, by_zones, per_km or per_minute")
		r.need(p.Most == "" || price.Most >= max(1, price.Least), p.Key+".most", "is nothing, or below least; raise it")
		prices = append(prices, price)
	}
	return prices
}

func (r *reader) adjustments() (adjustments []fares.Adjustment) {
	for _, a := range r.Fares.Adjustments {
		adjustments = append(adjustments, fares.Adjustment{
			Name: a.Name, When: r.when(a.Key, a.When), Add: r.amount(a.Key+".add", a.Add),
			Less: fares.Reduction{Share: a.Discount, Amount: r.amount(a.Key+".off", a.Off)}, Step: r.step(),
		})
	}
	return adjustments
}

func (r *reader) transfers() (transfers []fares.TransferDiscount) {
	for _, t := range r.Fares.Transfers {
		transfers = append(transfers, fares.TransferDiscount{
			Name: t.Name, From: r.scope(t.Key+".from", t.From), To: r.scope(t.Key+".to", t.To), Within: clock.Span(t.Within), Count: int(t.Count),
			Less: fares.Reduction{Share: t.Discount, Amount: r.amount(t.Key+".off", t.Off)}, Step: r.step(), Dearest: t.Dearest,
		})
		r.need(t.Within > 0, t.Key, "has no time; give one such as within: 1h")
		r.need(!t.Dearest || t.Discount == 0 && t.Off == "", t.Key+".pay_dearest", "cannot go with discount or off; keep one")
	}
	return transfers
}
