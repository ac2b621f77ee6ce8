package scenario

import (
	"fmt"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

// This file declares the keys under riders, except those of price response.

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
		field("journeys_per_day", &g.JourneysPerDay, distribution(maxJourneysPerDay), "riders.journeys_per_day for this group"),
		field("days_per_week", &g.DaysPerWeek, distribution(7), "riders.days_per_week for this group"),
	}
}

func (s *Scenario) riderKeys() []key {
	r := &s.Riders
	return []key{
		newKey("riders.max_walk_m", integer(&r.MaxWalkMetres, 0, 5000),
			"the longest walk at a change or at either end of a journey, in metres in a straight line"),
		newKey("riders.min_change", duration(&r.MinChange, time.Second, time.Hour),
			"the minimum time to change vehicles, unless transfers.txt gives one"),
		newKey("riders.change_penalty", duration(&r.ChangePenalty, time.Second, 3*time.Hour),
			"how much later a passenger is willing to arrive to avoid one change"),
		s.platformWalkKey(),
		newKey("riders.max_opening_balance", orAuto(&r.MaxOpeningBalance, price),
			"purses start with a balance from 0 to this; auto is five times the highest fare").
			withDetails("`auto` is never more than the cards can hold."),
		newKey("riders.top_up", orAuto(&r.TopUp, price), "top-ups are multiples of this; auto is twice the highest fare").
			withDetails("`auto` is never more than the cards can hold."),
		newKey("riders.journeys_per_day", distribution(maxJourneysPerDay)(&r.JourneysPerDay),
			"the shares of cards by their journeys on a day of use, as in {1: 40%, 2: 60%}").
			withDetails("Only for diaries. `auto` is the distribution published for Buenos Aires."),
		newKey("riders.days_per_week", distribution(7)(&r.DaysPerWeek),
			"the shares of a weekday's cards by the days a week that they are used, as in {5: 70%, 1: 30%}").
			withDetails("Only for diaries. `auto` is an assumed distribution."),
		entriesKey(s, "riders.groups", &r.Groups,
			"groups who do not pay one full fare from the purse", "{seniors: {share: 15%, discount: 50%}}"),
	}
}

// resetPlatformWalk sets riders.platform_walk to auto. The range is then the one for platforms without pathways.
func (s *Scenario) resetPlatformWalk() {
	s.Riders.AutoPlatformWalk = true
	s.Riders.MinPlatformWalk = 30 * time.Second
	s.Riders.MaxPlatformWalk = 2 * time.Minute
}

func (s *Scenario) platformWalkKey() key {
	r := &s.Riders
	given := durationRange(&r.MinPlatformWalk, &r.MaxPlatformWalk, time.Hour)
	walk := value{
		read: func(n *node) error {
			if strings.EqualFold(n.text, "auto") {
				s.resetPlatformWalk()
				return nil
			}
			if err := given.read(n); err != nil {
				return fmt.Errorf("%w, or auto", err)
			}
			r.AutoPlatformWalk = false
			return nil
		},
		write: func() string {
			if r.AutoPlatformWalk {
				return "auto"
			}
			return given.write()
		},
		clear: s.resetPlatformWalk,
	}
	return newKey("riders.platform_walk", walk,
		"the range of walking times between gates and platform, such as 30s-2m; auto follows pathways.txt").
		withDetails("`auto` is the pathway's time plus an assumed 0 to 90 s along the train. It is 30s-2m for a " +
			"platform without pathways, and everywhere under version 1. A narrower range makes sharper queues at the exit.")
}
