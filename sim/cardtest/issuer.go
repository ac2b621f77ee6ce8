package cardtest

import (
	"bytes"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// startingCard describes the card that a case starts with.
type startingCard struct {
	description string
	make        func(serial uint32) (cards.Chip, error)
}

// history is what has happened to a card before a case.
type history struct {
	balance cards.Amount // at issue
	expires int64        // 0 for a year after the test
	holder  en1545.Profile
	// used gives the card two earlier rides and a fare state.
	used bool
	// product gives it a period pass, which ended before the test.
	product   bool
	checkedIn bool // by usualCheckIn
	blocked   bool
}

// issuer makes the cards of one network.
type issuer struct {
	scheme         cards.Scheme
	fareStateBytes int // the scheme's capacity for fare state
}

func (i issuer) card(description string, h history) startingCard {
	return startingCard{
		description: description,
		make:        func(serial uint32) (cards.Chip, error) { return i.issue(serial, h) },
	}
}

// issue makes a card and plays its history.
func (i issuer) issue(serial uint32, h history) (cards.Chip, error) {
	const usedFareStateBytes = 20
	chip, terminal := i.scheme.NewChip(serial), i.scheme.NewTerminal()
	issued := cards.Stamp{Time: testTime - 30*day}
	if h.expires == 0 {
		h.expires = testTime + 365*day
	}
	err := terminal.Issue(chip, cards.Issue{Stamp: issued, Balance: h.balance, Expires: h.expires, Holder: h.holder})
	commit := func(update func(*cards.View) *cards.Update) {
		var view *cards.View
		if err == nil {
			chip.Reset()
			view, err = terminal.Begin(chip)
		}
		if err == nil {
			err = terminal.Commit(update(view))
		}
	}
	if h.product {
		commit(func(view *cards.View) *cards.Update {
			pass := cards.Product{ID: 7, Price: 900, Start: issued.Time, End: issued.Time + 7*day}
			return &cards.Update{Stamp: issued, Event: cards.Sale, Balance: view.Balance, Product: pass}
		})
	}
	for daysAgo := int64(3); h.used && daysAgo > 1; daysAgo-- {
		commit(usualCheckIn.later(-daysAgo * day).update)
		commit(func(view *cards.View) *cards.Update {
			update := usualCheckOut.later(-daysAgo * day).update(view)
			update.FareState = bytes.Repeat([]byte{byte(daysAgo)}, min(usedFareStateBytes, i.fareStateBytes))
			return update
		})
	}
	if h.checkedIn {
		commit(usualCheckIn.update)
	}
	if h.blocked {
		commit(func(*cards.View) *cards.Update { return &cards.Update{Stamp: issued, Event: cards.Block} })
	}
	return chip, err
}

// tornBlockCard returns a card that left the reader as soon as its block took effect. A scheme that marks a block in
// two places has then marked only one.
func (i issuer) tornBlockCard() startingCard {
	makeCard := func(serial uint32) (cards.Chip, error) {
		issued, err := i.issue(serial, history{balance: openingBalance})
		if err != nil {
			return nil, err
		}
		terminal := i.scheme.NewTerminal()
		for at := range maxCommands {
			chip := issued.Clone()
			chip.Reset()
			_, err := terminal.Begin(&cards.Tear{Chip: chip, At: at, Outcome: cards.LeavesNew})
			if err == nil {
				// Only reading the card can tell whether a torn commit took effect.
				_ = terminal.Commit(&cards.Update{Stamp: cards.Stamp{Time: testTime - day}, Event: cards.Block})
			}
			chip.Reset()
			if view, err := terminal.Read(chip); err == nil && !view.Enabled {
				return chip, nil
			}
		}
		return nil, errors.New("blocking a card has no effect")
	}
	return startingCard{description: "a card that left the reader just as it became blocked", make: makeCard}
}
