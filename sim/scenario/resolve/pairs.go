package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim/scenario"
)

// This file builds a table of prices by origin and destination. pairs_file.go reads one from a file.

// maxPairs bounds the entries of one table.
const maxPairs = 4_000_000

// pairBuilder collects the entries of a table.
type pairBuilder struct {
	*resolver
	table   *fares.PairTable
	byLabel map[string]int32 // indexes into table.Places
	byStops map[string]int32 // the same, so that two labels for one station give one place
}

// pairTable resolves the by_pairs of a price. It returns nil if there is none.
func (r *resolver) pairTable(p *scenario.OwnPrice) *fares.PairTable {
	r.require(p.ByPairs.File != "" || p.Sheet == "" && p.Column == "", p.Key,
		"has a sheet or a column, but no file in by_pairs; name one, or leave them out")
	if p.ByPairs.File == "" && len(p.ByPairs.Inline) == 0 {
		r.require(!p.OneWay, p.Key+".one_way", "needs by_pairs; give a table, or leave it out")
		return nil
	}
	b := &pairBuilder{
		resolver: r,
		table: &fares.PairTable{
			PlacesOf: make([][]int32, len(r.feed.Stops)),
			Amounts:  map[[2]int32]money.Amount{},
			OneWay:   p.OneWay,
		},
		byLabel: map[string]int32{},
		byStops: map[string]int32{},
	}
	if p.ByPairs.File != "" {
		r.err = cmp.Or(r.err, b.readFile(p))
	}
	key := p.Key + ".by_pairs"
	for _, origin := range slices.Sorted(maps.Keys(p.ByPairs.Inline)) {
		row := p.ByPairs.Inline[origin]
		for _, destination := range slices.Sorted(maps.Keys(row)) {
			if err := b.add(origin, destination, r.amount(key, row[destination])); err != nil {
				r.fail(key, "%v", err)
				return b.table
			}
		}
	}
	return b.table
}

func (b *pairBuilder) add(origin, destination string, amount money.Amount) error {
	from, err := b.place(origin)
	if err != nil {
		return err
	}
	to, err := b.place(destination)
	if err != nil {
		return err
	}
	earlier, listed := b.table.Amounts[[2]int32{from, to}]
	if listed && earlier != amount {
		format := b.feed.Currency.Format
		return fmt.Errorf("%s to %s costs both %s and %s; keep one", origin, destination, format(earlier), format(amount))
	}
	if !listed && len(b.table.Amounts) == maxPairs {
		return fmt.Errorf("has more than %d pairs; price by zones, or by distance", maxPairs)
	}
	b.table.Amounts[[2]int32{from, to}] = amount
	return nil
}

// place returns the index of the station or zones that a label names, and adds them to the table if they are new.
func (b *pairBuilder) place(label string) (int32, error) {
	if index, known := b.byLabel[label]; known {
		return index, nil
	}
	if strings.TrimSpace(label) == "" {
		return 0, errors.New("a price has no origin or no destination; fill it in")
	}
	stops, isStation, err := b.findPlace(label)
	if err != nil {
		return 0, err
	}
	identity := fmt.Sprint(isStation, stops)
	index, known := b.byStops[identity]
	if !known {
		index = int32(len(b.table.Places))
		b.byStops[identity] = index
		b.table.Places = append(b.table.Places, fares.TablePlace{Name: label, IsStation: isStation})
		for _, stop := range stops {
			b.table.PlacesOf[stop] = append(b.table.PlacesOf[stop], index)
		}
	}
	b.byLabel[label] = index
	return index, nil
}
