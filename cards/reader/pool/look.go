package pool

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/reader/pcsc"
	"github.com/faresim/faresim/cards/reader/vpcd"
	"github.com/faresim/faresim/cards/scheme/all"
	"github.com/faresim/faresim/internal/usererr"
)

// State is what a reader has on it.
type State string

// The states. Only a card that is blank or ours is ever written to.
const (
	Empty      State = "empty"
	Blank      State = "blank"
	Ours       State = "ours"
	Foreign    State = "foreign"
	Unreadable State = "unreadable"
)

// Finding describes a reader's card. Its JSON is what card readers prints.
type Finding struct {
	Reader string `json:"reader"`
	State  State  `json:"state"`
	Reason string `json:"reason,omitempty"` // why it is foreign or unreadable
	Chip   string `json:"chip,omitempty"`
	Scheme string `json:"scheme,omitempty"` // that it has, or could take
	UID    string `json:"uid,omitempty"`
	ATR    string `json:"atr,omitempty"`
	// Emulated marks a card of the emulator or of card serve, whose times are no physical card's.
	Emulated bool `json:"emulated"`
	// Writes is the most that the ledger has counted to one place on it.
	Writes int64 `json:"writes"`
}

// Look writes nothing, and lets go of the card again.
func Look(reader Reader, seed uint64, ledger Ledger) Finding {
	defer reader.Release()
	c, err := look(reader, seed, ledger)
	if errors.Is(err, pcsc.ErrNoCard) {
		return Finding{Reader: reader.Name(), State: Empty}
	} else if err != nil {
		return Finding{Reader: reader.Name(), State: Unreadable, Reason: strings.TrimPrefix(err.Error(), reader.Name()+": ")}
	}
	return c.Finding
}

func look(reader Reader, seed uint64, ledger Ledger) (*Card, error) {
	const advice = "; use a blank MIFARE Classic 1K with a 4-byte UID, or a blank DESFire"
	atr, err := reader.Present()
	if err != nil {
		return nil, err
	} else if bytes.Equal(atr, vpcd.EmptyATR) {
		return nil, &pcsc.Error{Reader: reader.Name(), Cause: pcsc.ErrNoCard}
	}
	c := &Card{Finding: Finding{Reader: reader.Name(), ATR: fmt.Sprintf("%X", atr), State: Foreign, Reason: "no scheme runs on it" + advice}, reader: reader, seed: seed}
	var mayBeOurs bool
	if c.Chip, mayBeOurs = iso14443.DescribeATR(atr); !mayBeOurs {
		return c, nil
	}
	uid, err := iso14443.AskUID(reader)
	if c.UID = fmt.Sprintf("%X", uid); err != nil || len(uid) == 0 {
		return c, err
	} else if c.wear, err = ledger.read(c.UID); err != nil {
		return nil, err
	}
	if c.Emulated, err = vpcd.IsServed(reader); err != nil {
		return nil, err
	}
	_, inProcess := reader.(Emulator)
	c.Writes, c.Emulated = c.wear.most(), c.Emulated || inProcess
	for _, kind := range all.All {
		if (kind.Chip == iso14443.Classic1K) != (c.Chip == iso14443.Classic1K) {
			continue
		} else if c.scheme, err = kind.Keyed(seed); err != nil {
			return nil, err
		}
		switch found, err := c.scheme.Survey(reader); {
		case errors.Is(err, cards.ErrUnusable):
			if c.Chip, c.Reason = kind.Chip, err.Error()+"; use a blank card"; c.Writes > 0 && c.wear.Seed != seed {
				c.Reason = fmt.Sprintf("%v; it was last written here under seed %d, so run faresim card wipe --seed %[2]d --reader %q", err, c.wear.Seed, c.Reader)
			} else if c.Writes > 0 {
				c.Reason = fmt.Sprintf("%v; it was written here, so a tear in a change of keys may have spoilt it; use another card", err)
			}
			return c, nil
		case err != nil:
			return nil, err
		case found != cards.OtherChip:
			c.Kind, c.Scheme, c.Chip, c.Reason, c.State = kind, kind.Name, kind.Chip, "", map[cards.Condition]State{cards.Blank: Blank, cards.Ours: Ours}[found]
			return c, nil
		}
	}
	return c, nil
}

// Readers opens those that the words name, each by its name or by a part that no other has. Without words it opens all.
func Readers(words []string, timeout time.Duration) (readers []Reader, _ error) {
	names, err := pcsc.List(timeout)
	if err != nil {
		return nil, err
	}
	if len(words) > 0 {
		if names, err = choose(names, words); err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		readers = append(readers, pcsc.NewReader(name, timeout))
	}
	return readers, nil
}

func choose(names, words []string) (chosen []string, _ error) {
	for _, word := range words {
		matches := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			return name != word && (slices.Contains(names, word) || !strings.Contains(strings.ToLower(name), strings.ToLower(word)))
		})
		switch at := (usererr.Place{File: fmt.Sprintf("reader %q", word)}); {
		case len(names) == 0:
			return nil, at.Errorf("the PC/SC service has no reader at all; plug one in")
		case len(matches) == 0:
			return nil, at.Errorf("there is none; name one of %q", names)
		case len(matches) > 1:
			return nil, at.Errorf("could be several; name one of %q", matches)
		case !slices.Contains(chosen, matches[0]):
			chosen = append(chosen, matches[0])
		}
	}
	return chosen, nil
}
