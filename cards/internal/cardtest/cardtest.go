// Package cardtest has what the tests of the card codecs share.
package cardtest

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/random"
)

// Hex reads bytes, with or without spaces.
func Hex(text string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return data
}

// At reads a time in UTC, as in "2018-05-30 15:04", into Unix seconds.
func At(text string) int64 {
	t, err := time.Parse("2006-01-02 15:04", text)
	if err != nil {
		panic(err)
	}
	return t.Unix()
}

// Property checks some bytes, and reports whether they decoded.
type Property func(t *testing.T, data []byte) (decoded bool)

// Mutate checks a property on sound samples, and on seeded changes of a few of their bits or bytes, or of their
// length. It fails if too few of those decode for that to have shown anything.
func Mutate(t *testing.T, samples [][]byte, each int, holds Property) {
	t.Helper()
	decoded := 0
	for i, sample := range samples {
		if !holds(t, bytes.Clone(sample)) {
			t.Fatalf("sample %d does not decode: %X", i, sample)
		}
		for draw, n := random.New(1, "mutation", uint64(i)), 0; n < each && !t.Failed(); n++ {
			data := bytes.Clone(sample)
			for range draw.Between(1, 3) {
				data[draw.Below(int64(len(data)))] ^= byte(max(1<<draw.Below(8), draw.Below(512)-256))
			}
			if draw.Below(10) == 0 {
				data = data[:draw.Below(int64(len(data)))]
			}
			if holds(t, data) {
				decoded++
			}
		}
	}
	if decoded < len(samples)*each/20 {
		t.Errorf("only %d of %d mutations decoded", decoded, len(samples)*each)
	}
}

// Fuzz makes a fuzz target of the same property.
func Fuzz(f *testing.F, samples [][]byte, holds Property) {
	for _, sample := range samples {
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, data []byte) { holds(t, data) })
}

// LinkFunc makes a link of a function.
type LinkFunc func(command []byte) ([]byte, error)

// Transmit implements [cards.Link].
func (f LinkFunc) Transmit(command []byte) ([]byte, error) { return f(command) }

// Commands gives a chip the commands in some bytes, each after its length, and checks that it answers all.
func Commands(t *testing.T, chip cards.Chip, script []byte) {
	for len(script) > 0 {
		end := min(len(script), 1+int(script[0]))
		if response, err := chip.Transmit(script[1:end]); err != nil || len(response) < 2 {
			t.Fatalf("%X is answered by %X, %v", script[1:end], response, err)
		}
		script = script[end:]
	}
}

// Record is a link that writes down what crosses it, in the form that [Commands] takes.
func Record(link cards.Link, script *[]byte) cards.Link {
	return LinkFunc(func(command []byte) ([]byte, error) {
		*script = append(append(*script, byte(len(command))), command...)
		return link.Transmit(command)
	})
}
