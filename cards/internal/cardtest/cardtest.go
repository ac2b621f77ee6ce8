// Package cardtest has helpers for the tests of chips and card layouts.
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

// Hex decodes hexadecimal digits, ignoring white space. It panics on any other character.
func Hex(text string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return data
}

// ParseTime converts a time in UTC, written as in "2018-05-30 15:04", to Unix seconds. It panics on any other form.
func ParseTime(text string) int64 {
	t, err := time.Parse("2006-01-02 15:04", text)
	if err != nil {
		panic(err)
	}
	return t.Unix()
}

// Property checks what a decoder does with some bytes, and reports whether the decoder accepted them.
type Property func(t *testing.T, data []byte) (decoded bool)

// Mutant returns a copy of a sample with one to three bits or bytes changed. One copy in ten is also shortened.
func Mutant(rng *random.Stream, sample []byte) []byte {
	data := bytes.Clone(sample)
	for range rng.Between(1, 3) {
		index := rng.Below(int64(len(data)))
		data[index] ^= byte(max(1<<rng.Below(8), rng.Below(512)-256))
	}
	if rng.Below(10) == 0 {
		data = data[:rng.Below(int64(len(data)))]
	}
	return data
}

// Mutate checks a property on valid samples, and on a number of mutants of each. It also fails if fewer than one mutant
// in twenty is decoded, because the property would then hardly have been tested.
func Mutate(t *testing.T, samples [][]byte, mutantsEach int, check Property) {
	t.Helper()
	decoded := 0
	for i, sample := range samples {
		if !check(t, bytes.Clone(sample)) {
			t.Fatalf("sample %d does not decode: %X", i, sample)
		}
		rng := random.New(1, "mutation", uint64(i))
		for n := 0; n < mutantsEach && !t.Failed(); n++ {
			if check(t, Mutant(&rng, sample)) {
				decoded++
			}
		}
	}
	if total := len(samples) * mutantsEach; decoded < total/20 {
		t.Errorf("only %d of %d mutants decoded", decoded, total)
	}
}

// Fuzz runs a property as a fuzz target, with the samples as its seed corpus.
func Fuzz(f *testing.F, samples [][]byte, check Property) {
	for _, sample := range samples {
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, data []byte) { check(t, data) })
}

// LinkFunc adapts a function to [cards.Link].
type LinkFunc func(command []byte) ([]byte, error)

// Transmit implements [cards.Link].
func (f LinkFunc) Transmit(command []byte) ([]byte, error) { return f(command) }

// SendScript sends a script of commands to a chip, and checks that every response has a status word. In the script, each
// command is preceded by its length in one byte.
func SendScript(t *testing.T, chip cards.Chip, script []byte) {
	for len(script) > 0 {
		end := min(len(script), 1+int(script[0]))
		if response, err := chip.Transmit(script[1:end]); err != nil || len(response) < 2 {
			t.Fatalf("%X is answered by %X, %v", script[1:end], response, err)
		}
		script = script[end:]
	}
}

// RecordScript wraps a link, and appends each command to a script in the form that [SendScript] takes.
func RecordScript(link cards.Link, script *[]byte) cards.Link {
	return LinkFunc(func(command []byte) ([]byte, error) {
		*script = append(*script, byte(len(command)))
		*script = append(*script, command...)
		return link.Transmit(command)
	})
}
