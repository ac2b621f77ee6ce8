package all

import (
	"bytes"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/tear"
)

const day = 86400

var noon = cardtest.At("2028-11-24 12:00") // the stamps of EN 1545 roll over that evening

type bench struct {
	testing.TB
	scheme   cards.Scheme
	terminal cards.Terminal
	chip     cards.Chip
}

func deploy(t testing.TB, k *Kind, change func(*cards.Config)) *bench {
	config := tear.Config(cards.Repair)
	if change != nil {
		change(&config)
	}
	scheme, err := k.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return &bench{t, scheme, scheme.NewTerminal(), scheme.NewChip(77)}
}

func (b *bench) issue(at int64, holder en1545.Profile) *bench {
	if err := b.terminal.Issue(b.chip, cards.Issue{Stamp: cards.Stamp{Time: at}, Balance: 2000, Expires: at + 1800*day, Holder: holder}); err != nil {
		b.Fatal(err)
	}
	return b
}

func (b *bench) read(chip cards.Chip) (*cards.View, error) {
	chip.Reset()
	view, err := b.terminal.Read(chip)
	if err != nil {
		return nil, err
	}
	return view.Clone(), nil
}

func (b *bench) loaded(dump cards.Dump) cards.Chip {
	chip := b.scheme.NewChip(77)
	if !chip.Load(dump) {
		b.Fatal("the chip does not take the dump")
	}
	return chip
}

func (b *bench) view() *cards.View {
	b.Helper()
	view, err := b.read(b.chip)
	if err != nil {
		b.Fatal(err)
	}
	return view
}

func (b *bench) transact(link cards.Link, u cards.Update) error {
	b.chip.Reset()
	if _, err := b.terminal.Begin(link); err != nil {
		return err
	}
	return b.terminal.Commit(&u)
}

func (b *bench) commit(u cards.Update) {
	b.Helper()
	want := tear.After(b.view(), &u)
	if err := b.transact(b.chip, u); err != nil || !b.view().Equal(want) {
		b.Fatalf("%+v (%v):\n got %+v\nwant %+v", u, err, b.view(), want)
	}
}

func checkIn(at int64) cards.Update {
	return cards.Update{
		Stamp: cards.Stamp{Time: at, Device: 3}, Event: cards.CheckIn, Balance: 700, FareState: bytes.Repeat([]byte("state"), 10),
		Ticket: cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 450, From: 9, Start: at},
	}
}

func sale(at int64) cards.Update {
	return cards.Update{
		Stamp: cards.Stamp{Time: at}, Event: cards.Sale, Balance: 1150,
		Product: cards.Product{ID: 40, Carnet: true, Rides: 10, Price: 850, Start: at, End: at + day},
	}
}

// full has something in every object.
func full(t testing.TB, k *Kind) *bench {
	b := deploy(t, k, nil).issue(noon, en1545.Pensioner)
	b.commit(sale(noon))
	b.commit(checkIn(noon))
	return b
}

func eachScheme(t *testing.T, test func(*testing.T, *Kind)) {
	for _, k := range All {
		t.Run(k.Name, func(t *testing.T) {
			t.Parallel()
			test(t, k)
		})
	}
}
