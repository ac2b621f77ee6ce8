package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/fares"
)

// This file holds a scenario's own fares, products and riders, as they are written. What is blank has its default.

// When chooses legs. Covers lists routes, operators and feeds; During and Outside name periods.
type When struct {
	Covers          []string
	During, Outside string
}

func (w *When) fields(more ...key) []key {
	return append([]key{field("covers", &w.Covers, names), field("during", &w.During, text), field("outside", &w.Outside, text)}, more...)
}

// OwnPrice takes the place of a feed's fare.
type OwnPrice struct {
	Entry
	When
	Amount, PerKm, PerMinute, RoundUpTo, Least, Most Price
	ByZones                                          []Price
}

func (p *OwnPrice) fields() []key {
	return p.When.fields(
		field("amount", &p.Amount, price), field("by_zones", &p.ByZones, prices), field("per_km", &p.PerKm, price), field("per_minute", &p.PerMinute, price),
		field("round_up_to", &p.RoundUpTo, price), field("least", &p.Least, price), field("most", &p.Most, price),
	)
}

// Adjustment changes a fare.
type Adjustment struct {
	Entry
	When
	Add, Off Price
	Discount money.Factor
}

func (a *Adjustment) fields() []key {
	return a.When.fields(field("add", &a.Add, price), field("discount", &a.Discount, part), field("off", &a.Off, price))
}

// Transfer is a discount on a fare that follows another.
type Transfer struct {
	Entry
	From, To []string
	Within   time.Duration
	Count    int64
	Off      Price
	Discount money.Factor
	Dearest  bool
}

func (t *Transfer) fields() []key {
	return []key{
		field("from", &t.From, names), field("to", &t.To, names), field("within", &t.Within, someTime), field("count", &t.Count, upTo(100)),
		field("discount", &t.Discount, part), field("off", &t.Off, price), field("pay_dearest", &t.Dearest, yesOrNo),
	}
}

// Cap is the most that anyone pays in a period.
type Cap struct {
	Entry
	Amount Price
	Per    charging.Period
	Covers []string
}

func (c *Cap) fields() []key {
	return []key{field("amount", &c.Amount, price), field("per", &c.Per, period), field("covers", &c.Covers, names)}
}

// Product is travel that is paid for beforehand.
type Product struct {
	Entry
	Kind                    charging.ProductKind
	Price                   Price
	Days, Journeys          int64
	Covers                  []string
	JourneyTime, ChangeTime time.Duration
}

func (p *Product) fields() []key {
	kind := func(k *charging.ProductKind) value {
		return choice(k, charging.Pass, charging.Carnet, charging.Single, charging.Return)
	}
	return []key{
		field("kind", &p.Kind, kind), field("price", &p.Price, price), field("days", &p.Days, upTo(charging.MaxProductDays)),
		field("journeys", &p.Journeys, upTo(cards.MaxRides)), field("covers", &p.Covers, names),
		field("journey_time", &p.JourneyTime, someTime), field("change_time", &p.ChangeTime, someTime),
	}
}

// Group is a part of the passengers who pay alike.
type Group struct {
	Entry
	Share           money.Factor
	Category, Media string
	Discount        money.Factor
	Round           charging.Rounding
	RoundTo         Price
	Party           int64
	Products        []string
	Account, BeIn   bool
	AutoTopUp       Price
}

func (g *Group) fields() []key {
	rounding := func(r *charging.Rounding) value { return choice(r, charging.Down, charging.Nearest, charging.Up) }
	return []key{
		field("share", &g.Share, part), field("category", &g.Category, text), field("media", &g.Media, text),
		field("discount", &g.Discount, part), field("round", &g.Round, rounding), field("round_to", &g.RoundTo, price),
		field("party", &g.Party, upTo(maxParty)), field("products", &g.Products, names),
		field("account", &g.Account, yesOrNo), field("be_in", &g.BeIn, yesOrNo), field("auto_top_up", &g.AutoTopUp, price),
	}
}

// Sharing is a rule of apportionment: a basis, or else fixed shares by operator.
type Sharing struct {
	Basis fares.Basis
	Fixed map[string]Scale
}

func sharing(target *Sharing) value {
	basis := choice(&target.Basis, fares.LegFares, fares.Distance, fares.Boardings, fares.FirstOperator)
	return value{
		read: func(n *node) error {
			if n.kind != mapNode {
				if target.Fixed = nil; basis.read(n) != nil {
					return fmt.Errorf("%w, or fixed shares as in {metro: 60, bus: 40}", basis.read(n))
				}
				return nil
			}
			*target = Sharing{Fixed: map[string]Scale{}}
			var sum Scale
			asParts := false
			for _, operator := range n.children {
				var weight Scale
				if err := share(&weight).read(operator); err != nil {
					return fmt.Errorf("%s: %w", operator.name, err)
				}
				target.Fixed[operator.name], sum, asParts = weight, sum+weight, asParts || strings.HasSuffix(operator.text, "%") || weight%Unscaled != 0 && weight < Unscaled
			}
			if asParts && max(sum-Unscaled, Unscaled-sum) > Unscaled/100 {
				return errors.New("the shares do not add up to 100%; write them all as percentages, or all as weights from 1 up")
			}
			return nil
		},
		write: func() string {
			if target.Fixed == nil {
				return basis.write()
			}
			return flowMap(target.Fixed, func(weight Scale) string { return share(&weight).write() })
		},
	}
}

// AllFeeds is the name under which a model for every feed stands.
const AllFeeds = "default"

func models(s *Scenario) value {
	model := func(m *fares.Model) value { return choice(m, fares.Auto, fares.V1, fares.V2, fares.NoModel) }
	v := byName(s, "fares.model", &s.Fares.Models, "", model)
	read, write := v.read, v.write
	v.read = func(n *node) error {
		if n.kind != mapNode {
			n = n.inMap(AllFeeds)
		}
		return read(n)
	}
	v.write = func() string {
		if m, all := s.Fares.Models[AllFeeds]; len(s.Fares.Models) == 0 || all && len(s.Fares.Models) == 1 {
			return string(cmp.Or(m, fares.Auto))
		}
		return write()
	}
	return v
}

func part(target *money.Factor) value {
	return fraction(target, "a share from 0 to 1, such as 0.5 or 50%", 0, money.Whole)
}

func period(target *charging.Period) value {
	v := choice(target, charging.Day, charging.Week, charging.Month)
	read := v.read
	v.read = func(n *node) error {
		plain := *n
		plain.text = cmp.Or(map[string]string{"daily": "day", "weekly": "week", "monthly": "month"}[strings.ToLower(n.text)], n.text)
		return read(&plain)
	}
	return v
}

func upTo(most int64) func(*int64) value {
	return func(target *int64) value { return whole(target, 1, most) }
}

func yesOrNo(target *bool) value {
	parse := func(s string) (yes, known bool) {
		yes, known = map[string]bool{"true": true, "yes": true, "on": true, "1": true, "false": false, "no": false, "off": false, "0": false}[strings.ToLower(s)]
		return yes, known
	}
	return scalar(target, "true or false", parse, strconv.FormatBool)
}

// listOf takes one value as a list of one.
func listOf[T any](target *[]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			*target = nil
			for _, item := range n.asList() {
				if *target = append(*target, *new(T)); item.kind != scalarNode {
					return errors.New("is not a plain list; write it as " + example)
				} else if err := bind(&(*target)[len(*target)-1]).read(item); err != nil {
					return err
				}
			}
			return nil
		},
		write: func() string {
			return flowList(*target, func(item T) string { return cmp.Or(bind(&item).write(), `""`) })
		},
		clear: func() { *target = nil },
	}
}

func names(target *[]string) value { return listOf(target, "[metro, bus]", text) }

func prices(target *[]Price) value { return listOf(target, "[2.10, 2.70]", price) }
