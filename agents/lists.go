package agents

import (
	"math"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/charging"
)

// Lists is what the back office tells the devices: the cards reported lost, and the top-ups ordered
// online. Both are drawn from the seed, and a device learns of an entry when it next connects.
type Lists struct {
	Uplinks
	HotlistRate, TopUpRate random.Rate // of cards
	TopUp                  money.Amount
	// Entries are made at times spread evenly over this span.
	FromMs, ToMs int64
}

// Never is the time of an entry that a card does not get.
const Never = math.MaxInt64

func (l *Lists) entry(purpose string, rate random.Rate, card int64) int64 {
	if rate == 0 {
		return Never
	}
	if draw := random.New(l.Seed, purpose, uint64(card)); draw.Chance(rate) {
		return draw.Between(l.FromMs, l.ToMs)
	}
	return Never
}

// HotlistedMs is when a card is reported lost.
func (l *Lists) HotlistedMs(card int64) int64 { return l.entry("hotlist", l.HotlistRate, card) }

// OrderedMs is when a top-up is ordered for it.
func (l *Lists) OrderedMs(card int64) int64 { return l.entry("remote top-up", l.TopUpRate, card) }

// known reports whether a site holds an entry by some time.
func (l *Lists) known(entryMs int64, site charging.Site, nowMs int64) bool {
	return entryMs <= nowMs && entryMs <= l.Of(site).Last(nowMs)
}
