// Package testcard gives tests an emulated card of any scheme, with a terminal for it. It is shared by package
// schemetest and by the tests of the built-in schemes.
package testcard

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/internal/random"
)

// A scheme is a card layout on a kind of chip. A view is a card's decoded state, in the same form for every card
// layout. The fare state is the bytes that validators keep on a card between taps, for transfers and fare caps. A
// chip's image is its whole memory, keys included.

const (
	// Day is the number of seconds in a day.
	Day = 86400
	// Serial is the serial number of the card that [New] makes.
	Serial = 77
	// OpeningBalance is the balance that [Card.Issue] gives a card.
	OpeningBalance = 2000
)

// Noon is the usual time of a test's transactions. EN 1545's 24-bit time stamps wrap around on the evening of that day.
var Noon = cardtest.ParseTime("2028-11-24 12:00")

// Card is an emulated card and a terminal of its scheme. Its methods end the test on an unexpected error.
type Card struct {
	Definition *cards.Definition
	Scheme     cards.Scheme
	Terminal   cards.Terminal
	Chip       cards.Chip
	t          testing.TB
}

// New returns a formatted card that is not yet issued. Its scheme has [cards.TestConfig] of seed 1, with any changes.
func New(t testing.TB, definition *cards.Definition, changes ...func(*cards.Config)) *Card {
	t.Helper()
	config := cards.TestConfig(1)
	for _, change := range changes {
		change(&config)
	}
	scheme, err := definition.New(config)
	if err != nil {
		t.Fatalf("creating the scheme %s: %v", definition.Name, err)
	}
	return &Card{Definition: definition, Scheme: scheme, Terminal: scheme.NewTerminal(), Chip: scheme.NewChip(Serial), t: t}
}

// Full returns a card that has a holder, a product, a ticket and a fare state.
func Full(t testing.TB, definition *cards.Definition) *Card {
	t.Helper()
	c := New(t, definition).Issue(Noon, en1545.Pensioner)
	c.Commit(Sale(Noon))
	c.Commit(c.CheckIn())
	return c
}

// Issue issues the card at a time in Unix seconds, and returns the card.
func (c *Card) Issue(at int64, holder en1545.Profile) *Card {
	issue := cards.Issue{Stamp: cards.Stamp{Time: at}, Balance: OpeningBalance, Expires: at + 1800*Day, Holder: holder}
	if err := c.Terminal.Issue(c.Chip, issue); err != nil {
		c.t.Fatalf("issuing a card: %v", err)
	}
	return c
}

// Read presents any chip to the card's terminal.
func (c *Card) Read(chip cards.Chip) (*cards.View, error) {
	chip.Reset()
	view, err := c.Terminal.Read(chip)
	if err != nil {
		return nil, err
	}
	return view.Clone(), nil
}

// View returns what the card shows.
func (c *Card) View() *cards.View {
	c.t.Helper()
	view, err := c.Read(c.Chip)
	if err != nil {
		c.t.Fatalf("reading the card: %v", err)
	}
	return view
}

// Transact begins and commits an update over a link, which should lead to the card's chip.
func (c *Card) Transact(link cards.Link, update cards.Update) error {
	c.Chip.Reset()
	if _, err := c.Terminal.Begin(link); err != nil {
		return err
	}
	return c.Terminal.Commit(&update)
}

// Commit applies an update, and checks that the card then shows it.
func (c *Card) Commit(update cards.Update) {
	c.t.Helper()
	before := c.View()
	if err := c.Transact(c.Chip, update); err != nil {
		c.t.Fatalf("committing %+v: %v", update, err)
	}
	if got, want := c.View(), before.After(&update); !got.Equal(want) || got.Counter == before.Counter {
		c.t.Fatalf("after committing %+v at counter %d:\n got %+v\nwant %+v", update, before.Counter, got, want)
	}
}

// CheckIn returns a check-in at [Noon] that leaves a balance of 700.
func (c *Card) CheckIn() cards.Update {
	fareState := bytes.Repeat([]byte("state"), 10)
	return cards.Update{
		Stamp:     cards.Stamp{Time: Noon, Device: 3},
		Event:     cards.CheckIn,
		Balance:   700,
		Ticket:    cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 450, From: 9, Start: Noon},
		FareState: fareState[:min(len(fareState), c.Definition.FareStateBytes)],
	}
}

// Sale returns the sale of a carnet, at a time in Unix seconds.
func Sale(at int64) cards.Update {
	return cards.Update{
		Stamp:   cards.Stamp{Time: at},
		Event:   cards.Sale,
		Balance: 1150,
		Product: cards.Product{ID: 40, Carnet: true, Rides: 10, Price: 850, Start: at, End: at + Day},
	}
}

// Record returns a link to a chip that keeps every exchange, with its modelled time.
func (c *Card) Record(chip cards.Chip) *cards.Meter {
	return &cards.Meter{Link: chip, Profile: c.Definition.Profile(cards.DefaultTiming()), Recording: true}
}

// EachBitFlipped calls check once for each bit of the card's image, with a chip in which that bit is flipped.
func (c *Card) EachBitFlipped(check func(bit int, chip cards.Chip)) {
	image, chip := c.Chip.Image(), c.Chip.Clone()
	for bit := range 8 * len(image) {
		image[bit/8] ^= 1 << (bit % 8)
		c.restore(chip, image)
		image[bit/8] ^= 1 << (bit % 8)
		check(bit, chip)
	}
}

func (c *Card) restore(chip cards.Chip, image []byte) {
	if err := chip.Restore(image); err != nil {
		c.t.Fatalf("restoring an image: %v", err)
	}
}

// CopyTo returns a chip with another serial number, and so with its own UID and keys, that holds everything that has
// been written to this card since it was formatted.
func (c *Card) CopyTo(serial uint32) cards.Chip {
	other := c.Scheme.NewChip(serial)
	image, formatted := c.Chip.Image(), c.Scheme.NewChip(Serial).Image()
	for i, own := range other.Image() {
		image[i] ^= formatted[i] ^ own
	}
	c.restore(other, image)
	return other
}

// CheckLeavesAlone checks that Format and Wipe refuse a chip without writing to it.
func (c *Card) CheckLeavesAlone(name string, chip cards.Chip) {
	watched := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		// An ISO 7816 card (class byte 0) counts failed authentications, so none may even be tried.
		step := c.Definition.StepOf(cards.Header{}, command)
		if step.WritesMemory() || step == cards.StepAuthenticate && command[0] == 0 {
			c.t.Errorf("a foreign card (%s) is sent %X", name, command)
		}
		return chip.Transmit(command)
	})
	for _, change := range []func(cards.Link) error{c.Scheme.Format, c.Scheme.Wipe} {
		chip.Reset()
		if err := change(watched); !errors.Is(err, cards.ErrUnusable) {
			c.t.Errorf("a foreign card (%s) is not refused: %v", name, err)
		}
	}
}

// RecordResponses makes a sale, and returns the card's responses, each preceded by its length in one byte.
func (c *Card) RecordResponses() []byte {
	meter := c.Record(c.Chip)
	if err := c.Transact(meter, Sale(Noon)); err != nil {
		c.t.Fatalf("making a sale: %v", err)
	}
	var script []byte
	for _, exchange := range meter.Exchanges {
		script = append(script, byte(len(exchange.Response)))
		script = append(script, exchange.Response...)
	}
	return script
}

// CheckResponses makes a sale on a card that answers from a script in the form of [Card.RecordResponses]. The
// terminal must succeed or blame the card.
func (c *Card) CheckResponses(t testing.TB, script []byte) {
	link := cardtest.LinkFunc(func([]byte) ([]byte, error) {
		if len(script) == 0 {
			return nil, cards.ErrRemoved
		}
		end := min(len(script), 1+int(script[0]))
		response := script[1:end]
		script = script[end:]
		return response, nil
	})
	err := c.Transact(link, Sale(Noon))
	if err != nil && !errors.Is(err, cards.ErrUnusable) && !errors.Is(err, cards.ErrRemoved) {
		t.Fatalf("a bad response gives an error that is neither ErrUnusable nor ErrRemoved: %v", err)
	}
}

// ExtremeUpdates returns updates by name, each with one value that is too large or too precise for the built-in schemes
// when they count in tens of minor units.
func (c *Card) ExtremeUpdates() map[string]cards.Update {
	updates := map[string]cards.Update{}
	add := func(name string, update cards.Update, change func(*cards.Update)) {
		change(&update)
		updates[name] = update
	}
	in, sale := c.CheckIn(), Sale(Noon)
	add("balance", in, func(u *cards.Update) { u.Balance = 10 * (c.Definition.Purse.MaxBalance + 1) * 1000 })
	add("balance that wraps around", in, func(u *cards.Update) { u.Balance = 10<<32 + 700 })
	add("odd balance", in, func(u *cards.Update) { u.Balance = 701 })
	add("price", in, func(u *cards.Update) { u.Ticket.Price = 10 << 24 })
	add("negative price", in, func(u *cards.Update) { u.Ticket.Price = -10 })
	add("stop number", in, func(u *cards.Update) { u.Ticket.From = 1 << 24 })
	add("late time", in, func(u *cards.Update) { u.Ticket.Start += 12 * 365 * Day })
	add("early time", in, func(u *cards.Update) { u.Ticket.Start -= 33 * 365 * Day })
	add("fare state", in, func(u *cards.Update) { u.FareState = make([]byte, c.Definition.FareStateBytes+1) })
	add("long ride", in, func(u *cards.Update) { u.Ticket.Open, u.Ticket.End = false, Noon+7*Day })
	add("ride without a carnet", in, func(u *cards.Update) { u.UsesCarnetRide = true })
	add("carnet rides", sale, func(u *cards.Update) { u.Product.Rides = cards.MaxCarnetRides + 1 })
	add("product price", sale, func(u *cards.Update) { u.Product.Price = 10 << 32 })
	add("product end", sale, func(u *cards.Update) { u.Product.End += 100 * 365 * Day })
	return updates
}

// CountInTens changes a config so that the built-in schemes count in tens of minor units, if the purse allows that.
func CountInTens(purse *cards.Purse) func(*cards.Config) {
	return func(config *cards.Config) {
		config.Step = 10
		config.MaxBalance = 300_000 // too much for a 16-bit field that counts in minor units
		if _, err := purse.ChooseUnit(config.Amounts); err != nil {
			config.MaxBalance = 0
		}
	}
}

// EachDamaged calls check with count copies of a dump. In each copy one file is changed, shortened or removed.
func EachDamaged(intact cards.Dump, count int, check func(cards.Dump)) {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(intact.Files)) {
		if !IsZero(intact.Files[name]) {
			names = append(names, name)
		}
	}
	rng := random.New(1, "damage", 0)
	for range count {
		dump := cards.Dump{UID: intact.UID, Files: maps.Clone(intact.Files)}
		name := names[rng.Below(int64(len(names)))]
		data := bytes.Clone(dump.Files[name])
		size := int64(len(data))
		switch rng.Below(8) {
		case 0:
			delete(dump.Files, name)
		case 1:
			dump.Files[name] = data[:rng.Below(size)]
		default:
			// Change any byte, and also one of the first four, where lengths and tags tend to be.
			anyByte, earlyByte := rng.Below(size), rng.Below(min(4, size))
			garbage := byte(rng.Uint64())
			nearFirst := data[0] ^ byte(rng.Below(2)<<rng.Below(8))
			data[anyByte] = garbage
			data[earlyByte] = nearFirst
			dump.Files[name] = data
		}
		check(dump)
	}
}

// IsZero reports whether all the bytes are zero.
func IsZero(data []byte) bool { return len(bytes.Trim(data, "\x00")) == 0 }
