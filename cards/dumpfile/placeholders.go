package dumpfile

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/keyfile"
	"github.com/faresim/faresim/cards/sam"
)

// This file keeps a key file's keys out of a saved chip's state. Each is replaced by a placeholder of the same size,
// and is put back from the key file when the card is emulated again.

// placeholderKeys gives the placeholder of every key. Its root is part of the stored format.
var placeholderKeys = sam.FileKeys([]byte("faresim card image placeholder"), nil)

// replaceKeys returns a chip's state with each of the card's keys under from replaced by the same key under to. A state
// holds keys as bytes or in hexadecimal.
func replaceKeys(state []byte, definition *cards.Definition, uid []byte, from, to sam.Keys) ([]byte, error) {
	uses, err := keyfile.Uses(definition, uid)
	if err != nil {
		return nil, err
	}
	var pairs []string
	for _, use := range uses {
		key, replacement := use.Value(from), use.Value(to)
		if bytes.Count(key, key[:1]) == len(key) {
			continue // a factory key of one repeated byte is no secret, and would also match empty memory
		}
		pairs = append(pairs, string(key), string(replacement))
		pairs = append(pairs, fmt.Sprintf("%X", key), fmt.Sprintf("%X", replacement))
	}
	return []byte(strings.NewReplacer(pairs...).Replace(string(state))), nil
}

// NeedsKeyFile reports whether some of the card's keys are in the key file under which the image was saved.
func (i *Image) NeedsKeyFile() bool { return i.hasPlaceholders }

// setState stores a chip's state, without any key that a key file gives.
func (i *Image) setState(state []byte, definition *cards.Definition, keys sam.Keys) error {
	if _, isTest := keys.Seed(); isTest {
		i.state = state
		return nil
	}
	stored, err := replaceKeys(state, definition, i.UID, keys, placeholderKeys)
	if err != nil {
		return err
	}
	i.state = stored
	i.hasPlaceholders = !bytes.Equal(stored, state)
	return nil
}

// stateUnder is the inverse of setState.
func (i *Image) stateUnder(definition *cards.Definition, keys sam.Keys) ([]byte, error) {
	if !i.hasPlaceholders {
		return i.state, nil
	}
	return replaceKeys(i.state, definition, i.UID, placeholderKeys, keys)
}
