package agents

import (
	"math"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
)

// Lists is what the back office tells the devices: the cards reported lost (the hotlist), and the top-ups ordered
// online. Both are drawn from the seed, and a device learns of an entry when it next connects.
type Lists struct {
	Uplinks
	HotlistRate, TopUpRate random.Rate // of cards
	TopUp                  money.Amount
	// Entries are made at times spread evenly over this span.
	FromMs, ToMs int64
}

// Never is the entry time of a card that is not on a list.
const Never = math.MaxInt64

// HotlistedMs returns when a card is reported lost, or [Never].
func (l *Lists) HotlistedMs(card int64) int64 { return l.entryMs("hotlist", l.HotlistRate, card) }

// TopUpOrderedMs returns when a top-up is ordered for a card, or [Never].
func (l *Lists) TopUpOrderedMs(card int64) int64 {
	return l.entryMs("remote top-up", l.TopUpRate, card)
}

// isHotlisted reports whether a site knows, at the time of a presentation, that the card was reported lost.
func (l *Lists) isHotlisted(site sites.Site, p *record.Presentation) bool {
	return l.hasEntry(l.HotlistedMs(p.Card), site, p)
}

// hasEntry reports whether a list entry, made at entryMs, has reached a site by the time of a presentation.
func (l *Lists) hasEntry(entryMs int64, site sites.Site, p *record.Presentation) bool {
	return entryMs <= p.TimeMs && entryMs <= l.ForSite(site).LastConnectionMs(p.TimeMs)
}

func (l *Lists) entryMs(purpose string, rate random.Rate, card int64) int64 {
	if rate == 0 {
		return Never
	}
	rng := random.New(l.Seed, purpose, uint64(card))
	if rng.Chance(rate) {
		return rng.Between(l.FromMs, l.ToMs)
	}
	return Never
}
