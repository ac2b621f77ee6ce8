package resolve

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/scenario"
)

// Policy reads the caps, the products and the groups. The standard group comes last, if the others leave anyone. Shares has the weight of each.
func Policy(s *scenario.Scenario, feed *gtfs.Feed, tariff *fares.Tariff) (policy charging.Policy, shares random.Weights, err error) {
	r := &reader{Scenario: s, feed: feed}
	policy = charging.Policy{
		Caps: r.caps(), Frequency: r.frequency(), FrequencyPeriod: s.Fares.FrequencyPeriod, Step: r.step(), Products: r.products(),
		MissedCheckOut: r.amount("fares.missed_check_out", s.Fares.MissedCheckOut), DayStart: s.Fares.DayStarts, RemoteTopUps: s.Lists.Ordered > 0,
	}
	r.need(policy.MissedCheckOut > 0 || s.Fares.MissedCheckOut == "", "fares.missed_check_out", "is nothing; write an amount above 0, or auto")
	r.need(len(s.Riders.Groups) <= charging.MaxGroups, "riders.groups", "a card can name %d groups; join some", charging.MaxGroups)
	for _, g := range s.Riders.Groups {
		policy.Groups = append(policy.Groups, r.group(g, &policy, tariff))
		shares.Add(int64(g.Share))
	}
	if rest := int64(money.Whole) - shares.Total(); rest > 0 {
		policy.Groups = append(policy.Groups, charging.Standard)
		shares.Add(rest)
	} else if rest < 0 {
		r.fail("riders.groups", "the shares add up to more than 100%%; lower some")
	}
	return policy, shares, r.err
}

func (r *reader) caps() (caps []charging.Cap) {
	r.need(len(r.Fares.Caps) <= charging.MaxCaps, "fares.caps", "a card counts towards %d caps; leave some out", charging.MaxCaps)
	for _, c := range r.Fares.Caps {
		per := cmp.Or(c.Per, map[string]charging.Period{"daily": charging.Day, "weekly": charging.Week, "monthly": charging.Month}[strings.ToLower(c.Name)])
		r.need(c.Amount != "", c.Key, "has no amount; give one such as amount: 6.00")
		r.need(per != "", c.Key, "has no period; give per: day, week or month")
		caps = append(caps, charging.Cap{Name: c.Name, Routes: r.scope(c.Key+".covers", c.Covers), Per: per, Amount: r.amount(c.Key+".amount", c.Amount)})
	}
	return caps
}

func (r *reader) frequency() (tiers []charging.FrequencyDiscount) {
	for _, text := range slices.Sorted(maps.Keys(r.Fares.Frequency)) {
		after, err := strconv.ParseUint(text, 10, 8)
		r.need(err == nil && after > 0, "fares.frequency_discounts."+text, "is not a number of fares; write one from 1 to %d", charging.MaxFaresCounted)
		tiers = append(tiers, charging.FrequencyDiscount{After: int32(after), Discount: r.Fares.Frequency[text]})
	}
	slices.SortStableFunc(tiers, func(a, b charging.FrequencyDiscount) int { return int(a.After - b.After) })
	return tiers
}

func (r *reader) products() (products []charging.Product) {
	const usualJourneyTime = 90 * time.Minute
	r.need(len(r.Fares.Products) <= charging.MaxProducts, "fares.products", "a card can name %d products; leave some out", charging.MaxProducts)
	for _, p := range r.Fares.Products {
		journeyTime := cmp.Or(p.JourneyTime, usualJourneyTime)
		product := charging.Product{
			Name: p.Name, Kind: p.Kind, Routes: r.scope(p.Key+".covers", p.Covers), Price: r.amount(p.Key+".price", p.Price), Days: int32(cmp.Or(p.Days, 1)),
			JourneyTime: clock.Span(journeyTime), ChangeTime: clock.Span(cmp.Or(p.ChangeTime, journeyTime)),
			Journeys: map[charging.ProductKind]int32{charging.Carnet: int32(p.Journeys), charging.Single: 1, charging.Return: 2}[p.Kind],
		}
		if p.Kind == charging.Carnet && p.Days == 0 {
			product.Days = 365
		}
		r.need(p.Name != clearing.Purse && p.Name != clearing.Account, p.Key, "has a name that is taken; choose another")
		r.need(p.Kind != "", p.Key, "has no kind; give kind: pass, carnet, single or return")
		r.need(p.Price != "", p.Key, "has no price; give one such as price: 25.00")
		r.need(p.Kind != charging.Pass || p.Days > 0, p.Key, "has no length; give one such as days: 7")
		r.need(p.Kind != charging.Carnet || p.Journeys > 0, p.Key, "has no journeys; give a number such as journeys: 10")
		r.need(p.Kind == charging.Carnet || p.Journeys == 0, p.Key+".journeys", "is for a carnet; remove it, or change the kind")
		r.need(p.Kind != charging.Pass || p.JourneyTime+p.ChangeTime == 0, p.Key, "is a pass, which counts no journeys; remove journey_time and change_time")
		products = append(products, product)
	}
	return products
}

func (r *reader) group(g scenario.Group, policy *charging.Policy, tariff *fares.Tariff) charging.Group {
	group := charging.Group{
		Name: g.Name, Discount: g.Discount, Rounding: g.Round, Step: cmp.Or(r.amount(g.Key+".round_to", g.RoundTo), policy.Step),
		Party: money.Amount(max(1, g.Party)), Account: g.Account || g.BeIn, BeIn: g.BeIn, AutoTopUp: r.amount(g.Key+".auto_top_up", g.AutoTopUp),
	}
	r.need(g.Name != charging.Standard.Name, g.Key, "is the name of those in no group; choose another")
	r.need(!group.Account || group.AutoTopUp == 0, g.Key+".auto_top_up", "has no use with an account; remove one")
	var err error
	if group.Rider, err = tariff.FindRider(g.Category, g.Media); err != nil {
		r.fail(g.Key, "%v", err)
	}
	inPlace := map[string]string{}
	for _, name := range g.Products {
		id := policy.FindProduct(name)
		if id == 0 {
			r.fail(g.Key+".products", "%s in fares.products", unknown("product", name, clearing.ProductNames(policy)[2:]))
			break
		}
		if place := map[charging.ProductKind]string{charging.Pass: "pass or carnet", charging.Carnet: "pass or carnet", charging.Return: "return"}[policy.Product(id).Kind]; place != "" {
			r.need(inPlace[place] == "", g.Key+".products", "a card of any scheme holds one %s, and cannot carry both %s and %s; "+
				"make a group for each, or one product that covers both", place, inPlace[place], name)
			inPlace[place] = name
		}
		group.Products = append(group.Products, id)
	}
	for _, kind := range r.Schemes() {
		r.need(!g.BeIn || kind.RecordsPresence(), g.Key+".be_in", "%s has no records for be-in and be-out; set cards.mix to en15320", kind.Purse.Card)
	}
	return group
}

// Check finds what only the network's own rules show, and notes what could mislead.
func Check(s *scenario.Scenario, rules *charging.Rules, notices *usererr.Notices) error {
	r, net, policy := &reader{Scenario: s}, rules.Net, &rules.Policy
	separable := func(key string, scope fares.Scope) {
		if in, out, station, found := rules.Inseparable(scope); found {
			r.fail(key+".covers", "has route %s and not %s, and the gates at %s cannot tell them apart; cover both, or make one check-out in validators.tapping",
				net.Routes[in].ID, net.Routes[out].ID, net.Stations.List[station].ID)
		}
	}
	note := func(key, reason string) { notices.Add(usererr.Place{File: key}, reason) }
	whole := func(key string, per charging.Period) {
		if end := net.Date.Add(len(net.DayStarts)); per.Start(net.Date) != net.Date || per.Start(end) != end {
			note(key, fmt.Sprintf("the run covers only part of a %s, and cards start it with nothing counted; run whole ones, from %s", per, per.Start(net.Date)))
		}
	}
	const hidden = "never applies: it matches nothing that the entries before it leave; narrow those, or move it up"
	prices, adjustments, transfers := rules.Tariff.Hidden()
	for _, i := range prices {
		note(s.Fares.Prices[i].Key, hidden)
	}
	for _, i := range adjustments {
		note(s.Fares.Adjustments[i].Key, hidden)
	}
	for _, i := range transfers {
		note(s.Fares.Transfers[i].Key, hidden)
	}
	for _, a := range s.Fares.Adjustments {
		if a.Add+a.Off == "" && a.Discount == 0 {
			note(a.Key, "changes no price; give add, discount or off")
		}
	}
	for _, t := range s.Fares.Transfers {
		if t.Off == "" && t.Discount == 0 && !t.Dearest {
			note(t.Key, "changes no price; give discount, off or pay_dearest")
		}
	}
	for i, limit := range policy.Caps {
		separable(s.Fares.Caps[i].Key, limit.Routes)
		whole(s.Fares.Caps[i].Key, limit.Per)
	}
	if len(policy.Frequency) > 0 {
		whole("fares.frequency_discounts", policy.FrequencyPeriod)
	}
	if s.Demand.OD != "" && len(policy.Caps)+len(policy.Frequency)+len(policy.Products) > 0 {
		note("demand.od", "gives each card one journey a day, so caps and products save less than they would for real riders")
	}
	for i, product := range policy.Products {
		separable(s.Fares.Products[i].Key, product.Routes)
		if !slices.ContainsFunc(policy.Groups, func(g charging.Group) bool { return slices.Contains(g.Products, charging.ProductID(i+1)) }) {
			note(s.Fares.Products[i].Key, "nobody buys it; name it among the products of one of riders.groups")
		}
	}
	for _, g := range s.Riders.Groups {
		if g.Share == 0 {
			note(g.Key, "has no share, so nobody is in it")
		}
		if g.Discount == 0 && (g.Round != "" || g.RoundTo != "") {
			note(g.Key, "has no discount, so nothing is rounded")
		}
		for i, name := range g.Products {
			routes := policy.Product(policy.FindProduct(name)).Routes
			if slices.ContainsFunc(g.Products[:i], func(before string) bool { return policy.Product(policy.FindProduct(before)).Routes.Includes(routes) }) {
				note(g.Key+".products", "nobody in the group buys "+name+", since a product before it covers its routes; list it first")
			}
		}
	}
	return r.err
}
