package en15320

import (
	"errors"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
)

var (
	testKeys   = sam.TestKeys(1)
	today      = clock.NewDate(2003, 1, 1)
	validLabel = Label{Owner: 7, Expiry: en1545.NewDateCompact(clock.NewDate(2007, 12, 31))}
)

// card is a test card that is kept only as a memory image. Each transaction uses a new chip and a new terminal, so
// nothing but the card's bytes can carry over.
type card struct {
	*testing.T
	scheme *Scheme
	seals  SealKind
	image  []byte
}

func newCard(t *testing.T, p *Profile, seals SealKind) *card {
	scheme, err := p.New(cards.Config{Keys: testKeys, Amounts: cards.Amounts{Currency: money.NoCurrency}})
	if err != nil {
		t.Fatal(err)
	}
	chip := scheme.NewChip(1)
	a := NewApplication(testKeys, 0, seals)
	if err := errors.Join(a.Install(chip, &Environment{Admin: NewAdmin(validLabel), Currency: 0x2978}), a.Close()); err != nil {
		t.Fatal(err)
	}
	return &card{T: t, scheme: scheme, seals: seals, image: chip.Image()}
}

func (c *card) chip() cards.Chip {
	chip := c.scheme.NewChip(1)
	if err := chip.Restore(c.image); err != nil {
		c.Fatal(err)
	}
	return chip
}

// tryTransaction runs change in a transaction, on a terminal whose security module has the given serial.
func (c *card) tryTransaction(serial Int4, change func(*Application) error) error {
	chip := c.chip()
	a := NewApplication(testKeys, 0, c.seals)
	a.SSS.Serial = serial
	err := a.Open(chip)
	if err == nil {
		err = change(a)
	}
	if err == nil {
		err = a.Close()
	}
	c.image = chip.Image()
	return err
}

// transact is like tryTransaction, but fails the test on an error.
func (c *card) transact(serial Int4, change func(*Application) error) {
	c.Helper()
	if err := c.tryTransaction(serial, change); err != nil {
		c.Fatal(err)
	}
}

// add puts a group on the card and returns its number.
func (c *card) add(serial Int4, g *DataGroup) Int4 {
	c.Helper()
	c.transact(serial, func(a *Application) error { return a.Add(g, today) })
	return g.Number()
}

func (c *card) read(number Int4) (g *DataGroup) {
	c.Helper()
	c.transact(0, func(a *Application) (err error) {
		g, err = a.Load(a.Find(number))
		return err
	})
	return g
}

func (c *card) tryUpdate(number Int4, change func(*DataGroup) error) error {
	return c.tryTransaction(0, func(a *Application) error {
		g, err := a.Load(a.Find(number))
		if err == nil {
			err = change(g)
		}
		if err != nil {
			return err
		}
		return a.Update(g)
	})
}

// update changes the group with this number, and returns the group as the next terminal reads it.
func (c *card) update(number Int4, change func(*DataGroup) error) *DataGroup {
	c.Helper()
	if err := c.tryUpdate(number, change); err != nil {
		c.Fatal(err)
	}
	return c.read(number)
}

func newTicket(data ProductData) *DataGroup {
	return &DataGroup{Ticket: &Ticket{Admin: NewAdmin(validLabel), Data: data}}
}
