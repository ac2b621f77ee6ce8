package schemetest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/internal/testcard"
	"github.com/faresim/faresim/cards/tear"
	"github.com/faresim/faresim/internal/random"
)

// This file checks transactions on the scheme's own, undamaged cards.
//
// A scheme is a card layout on a kind of chip. A view is a card's decoded state, in the same form for every card
// layout. A tear is the card leaving the reader in the middle of a transaction. The fare state is the bytes that
// validators keep on a card between taps, for transfers and fare caps. A testcard.Card is an emulated card with a
// terminal; testcard.Full makes one that holds every kind of data.

// randomUpdate returns a valid update for a card that shows this view. Its values are often at their limits.
func randomUpdate(rng *random.Stream, definition *cards.Definition, view *cards.View, now int64) cards.Update {
	const maxMoney = math.MaxInt16 // every purse holds this many units
	upTo := func(limit int64) int64 { return []int64{0, limit, rng.Between(0, limit)}[rng.Below(3)] }

	u := cards.Update{Stamp: cards.Stamp{Time: now, Device: uint32(upTo(1_000_000))}, Event: cards.Event(rng.Below(4))}
	change := cards.Amount(rng.Between(-9000, 9000) * rng.Below(2))
	u.Balance = min(max(view.Balance+change, -maxMoney), maxMoney)
	if rng.Below(300) == 0 {
		u.Event = cards.Block
	}
	if definition.RecordsInspections && view.Ticket.Kind != cards.NoTicket && rng.Below(8) == 0 {
		u.Event = cards.Inspection
		u.InspectedAt = int32(upTo(cards.MaxStopNumber))
	}
	u.Product = cards.Product{
		ID:    1 + int32(upTo(cards.MaxProductID-1)),
		Rides: int32(upTo(cards.MaxCarnetRides)),
		Price: cards.Amount(upTo(maxMoney)),
		Start: now,
	}
	u.Product.Carnet = u.Product.Rides > 0
	nextMidnight := now - now%testcard.Day + testcard.Day
	u.Product.End = []int64{now + 60*upTo(4*24*60), nextMidnight}[rng.Below(2)]
	u.Ticket = cards.Ticket{
		Kind:  cards.TicketKind(rng.Between(1, 3)),
		Open:  true,
		Price: cards.Amount(upTo(cards.MaxTicketPriceUnits)),
		From:  int32(upTo(cards.MaxStopNumber)),
		Start: now,
	}
	if rng.Below(2) == 0 {
		u.Ticket.Open = false
		u.Ticket.To = int32(upTo(cards.MaxStopNumber))
		u.Ticket.Start = now - 60*upTo(cards.MaxTicketSeconds/60)
		u.Ticket.End = now
	}
	for range upTo(int64(definition.FareStateBytes)) {
		u.FareState = append(u.FareState, byte(rng.Uint64()))
	}
	u.UsesCarnetRide = u.Event == cards.CheckIn && view.Product.Rides > 0 && rng.Below(2) == 0
	return u
}

// checkUpdatesAreReadBack plays a day of random updates at the start, in the middle and at the end of the scheme's dates.
func checkUpdatesAreReadBack(t testing.TB, definition *cards.Definition) {
	for i, day := range []struct {
		start  int64
		holder en1545.Profile
	}{
		{en1545.Midnight(cards.FirstDate + 1), en1545.Anonymous},
		{testcard.Noon, en1545.Child},
		{en1545.Midnight(definition.LastDate - 6), 25}, // the highest profile that EN 1545 names
	} {
		card := testcard.New(t, definition).Issue(day.start, day.holder)
		v := card.View()
		if v.Serial != testcard.Serial || v.Counter != 0 || !v.Enabled || v.Holder != day.holder ||
			v.Balance != testcard.OpeningBalance || v.Expires < day.start+7*testcard.Day {
			t.Fatalf("a new card does not show what it was issued with: %+v", v)
		}
		rng := random.New(1, "updates", uint64(i))
		for now := day.start; now < day.start+testcard.Day; now += 60 * rng.Below(5) {
			card.Commit(randomUpdate(&rng, definition, card.View(), now))
		}
	}
	card := testcard.New(t, definition).Issue(testcard.Noon, en1545.Anonymous)
	stamp := cards.Stamp{Time: testcard.Noon}
	card.Commit(cards.Update{Stamp: stamp, Event: cards.TopUp, Balance: definition.Purse.MaxBalance})
}

func checkExtremeValues(t testing.TB, definition *cards.Definition) {
	for name, update := range testcard.New(t, definition).ExtremeUpdates() {
		card := testcard.New(t, definition, testcard.CountInTens(&definition.Purse)).Issue(testcard.Noon, en1545.Anonymous)
		before := card.View()
		err := card.Transact(card.Chip, update)
		refused := errors.Is(err, cards.ErrDoesNotFit) && card.View().Equal(before)
		stored := err == nil && update.Validate(before) == nil && card.View().Equal(before.After(&update))
		if !refused && !stored {
			t.Errorf("an extreme %s is neither refused nor valid and stored exactly: error %v, card %+v",
				name, err, card.View())
		}
		card.Commit(card.CheckIn())
		if err := card.Terminal.Commit(&update); !errors.Is(err, cards.ErrNotBegun) {
			t.Errorf("a second Commit after one Begin returns %v, want ErrNotBegun", err)
		}
	}
}

func checkTears(t testing.TB, definition *cards.Definition) {
	// Single tears come first, because they are quick and their violations are the easiest to understand.
	for depth := 1; depth <= 2; depth++ {
		result, err := tear.Run(t.Context(), definition, cards.RecoveryRepair, depth)
		if err != nil {
			t.Fatalf("trying tears: %v", err)
		}
		for _, violation := range result.Examples {
			t.Errorf("%s", violation.Text())
		}
		if result.Violations > 0 || testing.Short() {
			return
		}
	}
}

// checkCommittingCommand checks that the first command for which Commits is true is also the first whose loss leaves
// the terminal in doubt.
func checkCommittingCommand(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	start := card.Chip.Clone()
	exchanges := recordCheckIn(t, card)
	for at, exchange := range exchanges {
		card.Chip = start.Clone()
		err := card.Transact(&cards.Tear{Chip: card.Chip, At: at}, card.CheckIn())
		inDoubt := errors.Is(err, cards.ErrInDoubt)
		commits := card.Scheme.Commits(exchanges[:at], exchange.Command)
		if commits != inDoubt {
			t.Fatalf("Commits is %v for command %d, but a tear there gives: %v", commits, at, err)
		}
		if commits {
			return
		}
	}
	t.Errorf("Commits is true for no command of a check-in")
}

func recordCheckIn(t testing.TB, card *testcard.Card) []cards.Exchange {
	meter := card.Record(card.Chip)
	if err := card.Transact(meter, card.CheckIn()); err != nil {
		t.Fatalf("checking in: %v", err)
	}
	return meter.Exchanges
}

func checkCommandsAreExplainedAndTimed(t testing.TB, definition *cards.Definition) {
	// Some commands never reach the card, and a profile may include the time of a read-back in that of its write.
	mayBeFree := []cards.Step{cards.StepAskReader, cards.StepLoadKey, cards.StepReadBack}
	card := testcard.Full(t, definition)
	exchanges := recordCheckIn(t, card)
	steps, _ := cards.ClassifyTap(definition, card.Scheme, exchanges)
	for i, exchange := range exchanges {
		meaning, _ := card.Scheme.Explain(exchanges[:i], exchange.Command)
		if meaning == "" || meaning == "unknown" {
			t.Errorf("Explain does not know the command %X", exchange.Command)
		}
		if !slices.Contains(cards.Steps, steps[i]) {
			t.Errorf("StepOf returns %q, which is not one of the Step constants", steps[i])
		}
		if exchange.Cost <= 0 && !slices.Contains(mayBeFree, steps[i]) {
			t.Errorf("the command %q takes no time", meaning)
		}
	}
}

// checkAnyResponse replays a transaction's responses with random changes.
func checkAnyResponse(t testing.TB, definition *cards.Definition) {
	card := testcard.Full(t, definition)
	script := card.RecordResponses()
	card.CheckResponses(t, script)
	rng := random.New(1, "mutation", 0)
	for range 4000 {
		card.CheckResponses(t, cardtest.Mutant(&rng, script))
	}
}
