package all

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

// This file holds every scheme to the contract of package cards.

func randomUpdate(draw *random.Stream, view *cards.View, now int64) cards.Update {
	edge := func(most int64) int64 { return []int64{0, most, draw.Between(0, most)}[draw.Below(3)] }
	u := cards.Update{Stamp: cards.Stamp{Time: now, Device: uint32(edge(1_000_000))}, Event: cards.Event(draw.Below(4))}
	u.Balance = min(max(view.Balance+money.Amount(draw.Between(-9000, 9000)*draw.Below(2)), -32767), 32767)
	if draw.Below(300) == 0 {
		u.Event = cards.Block
	}
	u.Product = cards.Product{ID: 1 + int32(edge(cards.MaxProductID-1)), Rides: int32(edge(cards.MaxRides)), Price: money.Amount(edge(32767)), Start: now}
	u.Product.Carnet, u.Product.End = u.Product.Rides > 0, []int64{now + 60*edge(4*1440), now - now%day + day}[draw.Below(2)]
	u.Ticket = cards.Ticket{Kind: cards.TicketKind(draw.Between(1, 3)), Open: true, Price: money.Amount(edge(1<<20 - 1)), From: int32(edge(cards.MaxPlaces)), Start: now}
	if draw.Below(2) == 0 {
		u.Ticket.Open, u.Ticket.To, u.Ticket.Start, u.Ticket.End = false, int32(edge(cards.MaxPlaces)), now-60*edge(cards.MaxTicketSeconds/60), now
	}
	for range edge(cards.MaxFareStateBytes) {
		u.FareState = append(u.FareState, byte(draw.Uint64()))
	}
	u.TakesRide = u.Event == cards.CheckIn && view.Product.Rides > 0 && draw.Below(2) == 0
	return u
}

func TestAnyUpdatesComeBackAsWritten(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		for seed, start := range []int64{en1545.Midnight(FirstDate + 1), noon, en1545.Midnight(k.LastDate - 6)} {
			holder, draw := []en1545.Profile{en1545.Anonymous, en1545.Child, 25}[seed], random.New(1, "updates", uint64(seed))
			b := deploy(t, k, nil).issue(start, holder)
			if v := b.view(); v.Serial != 77 || v.Counter != 0 || !v.Enabled || v.Holder != holder || v.Balance != 2000 || v.Expires < start+7*day {
				t.Fatalf("a new card shows %+v", v)
			}
			for now := start; now < start+day; now += 60 * draw.Below(5) {
				b.commit(randomUpdate(&draw, b.view(), now))
			}
		}
	})
}

func TestWhatDoesNotFitIsNeverCommitted(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		for name, change := range map[string]func(*cards.Update){
			"balance":          func(u *cards.Update) { u.Balance = 10 * (k.Purse.MaxBalance + 1) * 1000 },
			"wrapping balance": func(u *cards.Update) { u.Balance = 10<<32 + 700 },
			"odd balance":      func(u *cards.Update) { u.Balance = 701 },
			"price":            func(u *cards.Update) { u.Ticket.Price = 10 << 24 },
			"negative price":   func(u *cards.Update) { u.Ticket.Price = -10 },
			"place":            func(u *cards.Update) { u.Ticket.From = 1 << 24 },
			"late time":        func(u *cards.Update) { u.Ticket.Start += 12 * 365 * day },
			"early time":       func(u *cards.Update) { u.Ticket.Start -= 33 * 365 * day },
			"fare state":       func(u *cards.Update) { u.FareState = make([]byte, cards.MaxFareStateBytes+1) },
			"long ride":        func(u *cards.Update) { u.Ticket.Open, u.Ticket.End = false, u.Ticket.Start+7*day },
			"no carnet":        func(u *cards.Update) { u.TakesRide = true },
			"rides":            func(u *cards.Update) { *u = sale(noon); u.Product.Rides = 256 },
			"product's price":  func(u *cards.Update) { *u = sale(noon); u.Product.Price = 10 << 32 },
			"product's end":    func(u *cards.Update) { *u = sale(noon); u.Product.End += 100 * 365 * day },
		} {
			// A balance of 3000.00 has the three schemes with 16-bit purses count in tenths.
			b := deploy(t, k, func(c *cards.Config) { c.Step, c.MaxBalance = 10, 300_000 }).issue(noon, en1545.Anonymous)
			before, update := b.view(), checkIn(noon)
			change(&update)
			if err := b.transact(b.chip, update); !errors.Is(err, cards.ErrDoesNotFit) || !b.view().Equal(before) {
				t.Errorf("%s: error %v, card %+v", name, err, b.view())
			}
			b.commit(checkIn(noon))
			if err := b.terminal.Commit(&update); !errors.Is(err, cards.ErrNotBegun) {
				t.Errorf("a second commit: %v", err)
			}
		}
	})
}

func TestTerminalsHoldThreeGenerationsOfKeys(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		after := func(changes int) *bench { return deploy(t, k, func(c *cards.Config) { c.KeyChanges = changes }) }
		for _, issued := range []int{1, 6, 14, 62, 254} { // up to where each scheme's field for the generation rolls over
			for age := -1; age <= 3; age++ {
				b := after(issued + age)
				b.chip = after(issued).issue(noon, en1545.Adult).chip
				if _, err := b.read(b.chip); (err == nil) != (age >= 0 && age <= 2) {
					t.Errorf("issued after %d changes, and read %d later: %v", issued, age, err)
				} else if err == nil {
					b.commit(checkIn(noon))
					if _, err := after(issued).read(b.chip); (err == nil) != (age == 0) {
						t.Errorf("written %d generations on, and read under the old keys: %v", age, err)
					}
				}
			}
		}
	})
}

// answersOf records a whole transaction's responses, each after its length.
func answersOf(t testing.TB, k *Kind) (b *bench, script []byte) {
	b = full(t, k)
	_ = b.transact(cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		response, err := b.chip.Transmit(command)
		script = append(append(script, byte(len(response))), response...)
		return response, err
	}), sale(noon))
	return b, script
}

func survivesAnswers(b *bench) cardtest.Property {
	return func(t *testing.T, script []byte) bool {
		err := b.transact(cardtest.LinkFunc(func([]byte) (response []byte, _ error) {
			if len(script) == 0 {
				return nil, cards.ErrRemoved
			}
			end := min(len(script), 1+int(script[0]))
			response, script = script[1:end], script[end:]
			return response, nil
		}), sale(noon))
		if err != nil && !errors.Is(err, cards.ErrUnusable) && !errors.Is(err, cards.ErrRemoved) {
			t.Errorf("an error that is not the card's: %v", err)
		}
		return true
	}
}

func TestTerminalsSurviveAnyAnswers(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b, script := answersOf(t, k)
		cardtest.Mutate(t, [][]byte{script}, 4000, survivesAnswers(b))
	})
}

func FuzzTerminals(f *testing.F) {
	var benches []*bench
	for i, k := range All {
		b, script := answersOf(f, k)
		benches = append(benches, b)
		f.Add(uint8(i), script)
	}
	f.Fuzz(func(t *testing.T, kind uint8, script []byte) { survivesAnswers(benches[int(kind)%len(All)])(t, script) })
}

func TestEveryCommandIsExplainedAndTakesTime(t *testing.T) {
	eachScheme(t, func(t *testing.T, k *Kind) {
		b := full(t, k)
		meter := &cards.Meter{Link: b.chip, Profile: k.Profile(DefaultTiming), Recording: true}
		if err := b.transact(meter, checkIn(noon)); err != nil {
			t.Fatal(err)
		}
		var meanings []string
		for i, e := range meter.Exchanges {
			meaning, _ := b.scheme.Explain(meter.Exchanges[:i], e.Command)
			if meanings = append(meanings, meaning); e.Cost == 0 && !strings.Contains(meaning, "reader") && !strings.HasPrefix(meanings[i-1], "write block") {
				t.Errorf("%s takes no time", meaning)
			}
		}
		if slices.Contains(meanings, "unknown") {
			t.Error(fmt.Sprint(meanings))
		}
	})
}

// BenchmarkTap gives the commands and bytes of a plain gate tap beside its time here.
func BenchmarkTap(b *testing.B) {
	for _, k := range All {
		b.Run(k.Name, func(b *testing.B) {
			card, update, commands, moved := deploy(b, k, nil).issue(noon, en1545.Anonymous), checkIn(noon), 0, 0
			link := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
				response, err := card.chip.Transmit(command)
				commands, moved = commands+1, moved+len(command)+len(response)
				return response, err
			})
			for update.FareState = nil; b.Loop(); update.Balance ^= 1 {
				if err := card.transact(link, update); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(commands)/float64(b.N), "commands/op")
			b.ReportMetric(float64(moved)/float64(b.N), "link-bytes/op")
		})
	}
}
