package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/fares"
)

// This file declares the named entries of a scenario's fares and rider groups, with their keys. The values are kept
// as written, and are zero if left out. Package resolve validates them and fills in defaults.

// Rule is one use of a fare rule that Go code has registered.
type Rule struct {
	Entry
	PaidBy
	Rule   string // the registered name; blank means the entry's name
	Covers []string
	Params map[string]string // as written; the rule parses them
}

func (r *Rule) fields() []key {
	return []key{
		field("rule", &r.Rule, text, "the name under which the rule is registered; the entry's name if left out"),
		coversField(&r.Covers).withDetails("A fare of several legs counts by its first leg."),
		field("params", &r.Params, ruleParams, "a map of the rule's parameters, each with a single value"),
	}
}

func ruleParams(target *map[string]string) value {
	return value{
		read: func(n *node) error {
			if n.kind != mapNode {
				return errors.New("is not a map; write it as {discount: 25%}")
			}
			if *target == nil || !n.partial {
				*target = map[string]string{}
			}
			for _, param := range n.children {
				switch {
				case param.kind == listNode || param.kind == mapNode:
					return fmt.Errorf("%s is a list or a map; write a single value", param.name)
				case param.text == "":
					delete(*target, param.name)
				default:
					(*target)[param.name] = param.text
				}
			}
			return nil
		},
		write: func() string { return flowMap(*target, quote) },
		isMap: true,
	}
}

// Group is a share of the passengers who all pay in the same way.
type Group struct {
	Entry
	Share           money.Factor
	Category, Media string
	Discount        money.Factor
	Round           money.Rounding
	RoundTo         Price
	Party           int64
	Products        []string
	Account, BeIn   bool
	AutoTopUp       Price
	ChooseCheapest  random.Rate
	Mix             Mix // nil for cards.mix
	Frequency
}

func (g *Group) fields() []key {
	return []key{
		field("share", &g.Share, proportion, "the group's share of all passengers"),
		field("mix", &g.Mix, groupMix, "the group's own mix of fare media, written like cards.mix"),
		field("category", &g.Category, text, "the group's rider category in Fares v2"),
		field("media", &g.Media, text, "the group's fare medium in Fares v2"),
		field("discount", &g.Discount, proportion, "the share taken off each fare"),
		field("round", &g.Round, roundingDirection, "how a discounted fare is rounded: down, nearest or up; down if left out"),
		field("round_to", &g.RoundTo, price, "the rounding step of a discounted fare; fares.round_down_to if left out"),
		field("party", &g.Party, upTo(maxParty), "the number of people who travel on one card, up to 30").
			withDetails("Each of them pays, and each walks through the gate."),
		field("products", &g.Products, names, "the names from fares.products that the group uses, in order of priority").
			withDetails("The first that covers a ride pays for it, and is bought if necessary. " +
				"The purse or the account comes last."),
		field("choose_cheapest", &g.ChooseCheapest, rate,
			"the share of the group who buy whichever of its passes and carnets, or none, is cheapest for them").
			withDetails("The rest buy the first that is listed. If it is left out, nobody chooses."),
		field("account", &g.Account, yesOrNo,
			"if true, fares are billed to an account without a limit, and the purse is not used"),
		field("be_in", &g.BeIn, yesOrNo, "if true, the card is detected without a tap (be-in, be-out), and has an account").
			withDetails("Such a card is never torn, misses no check-out, and does not queue at a door."),
		field("auto_top_up", &g.AutoTopUp, price,
			"when the balance is too low, a validator adds multiples of this in the same write as the fare"),
		field("journeys_per_day", &g.JourneysPerDay, distribution(MaxJourneysPerDay), "riders.journeys_per_day for this group"),
		field("days_per_week", &g.DaysPerWeek, distribution(7), "riders.days_per_week for this group"),
	}
}

// AllFeeds is the name in fares.model that applies to every feed without an entry of its own.
const AllFeeds = "default"

// models binds fares.model, which is either one model for all feeds or a map by feed.
func models(s *Scenario) value {
	model := func(m *fares.Model) value { return choice(m, fares.Auto, fares.V1, fares.V2, fares.NoModel) }
	v := mapOf(s, "fares.model", &s.Fares.Models, "", model)
	read, write := v.read, v.write
	v.read = func(n *node) error {
		if n.kind != mapNode {
			n = n.wrapInMap(AllFeeds)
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

func proportion(target *money.Factor) value {
	return fraction(target, "a share from 0 to 1, such as 0.5 or 50%", 0, money.FactorOne)
}

func upTo(limit int64) func(*int64) value {
	return func(target *int64) value { return integer(target, 1, limit) }
}

func yesOrNo(target *bool) value {
	parse := func(s string) (yes, known bool) {
		yes, known = map[string]bool{
			"true": true, "yes": true, "on": true, "1": true,
			"false": false, "no": false, "off": false, "0": false,
		}[strings.ToLower(s)]
		return yes, known
	}
	return scalar(target, "true or false", parse, strconv.FormatBool)
}

// listOf binds a list of plain values. A single value counts as a list of one.
func listOf[T any](target *[]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			*target = nil
			for _, item := range n.asList() {
				if item.kind != scalarNode {
					return errors.New("is not a plain list; write it as " + example)
				}
				var parsed T
				if err := bind(&parsed).read(item); err != nil {
					return err
				}
				*target = append(*target, parsed)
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
