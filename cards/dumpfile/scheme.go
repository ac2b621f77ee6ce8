package dumpfile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// An image is the contents of one card, read from a file. A scheme is a card layout on a kind of chip. A seal is a
// message authentication code (MAC) stored with the data. Test keys are the card keys that faresim derives from a seed
// number.

// Inspect decodes the image with the first registered scheme that recognises it, and checks its seals unless keys is
// nil. A card of no known scheme is shown as plain bytes. An error's text follows the file's name.
func (i *Image) Inspect(keys *sam.Keys) (*inspect.Card, error) {
	var tried []string
	for _, definition := range cards.Media() {
		if definition.Inspect == nil {
			continue
		}
		if card := definition.Inspect(i.Dump, keys); card != nil {
			if i.reading != nil {
				i.reading.DescribeUnread(card)
			}
			return card, nil
		}
		tried = append(tried, definition.Name)
	}
	switch named := cards.Lookup(i.scheme); {
	case named == nil && i.scheme != "":
		return nil, fmt.Errorf("is a card of the scheme %q, which this build lacks; use the binary that saved it", i.scheme)
	case named != nil && !named.Form.HasChip():
		return nil, fmt.Errorf("is of the medium %s, which has no chip to inspect; see faresim trace", named.Name)
	case named != nil && named.Inspect == nil:
		return nil, fmt.Errorf("is a card of the scheme %s, which cannot decode images; "+
			"its cards.Definition needs an Inspect function", named.Name)
	case len(i.Files) == 0 && i.state == nil:
		return nil, errors.New("holds no application of a known scheme, and no other data; the card is blank")
	}
	return i.describeUnknown(tried), nil
}

// describeUnknown shows a card that none of the tried schemes recognises.
func (i *Image) describeUnknown(tried []string) *inspect.Card {
	card := inspect.NewCard("No known scheme", "an unknown chip")
	if named := cards.Lookup(i.scheme); named != nil {
		card.Medium = named.Chip
	}
	card.MarkPartial("No application of %s was found: the card is blank, of another scheme, or not read far enough. "+
		"Its data is shown as it is, and nothing is checked.", strings.Join(tried, ", "))
	if !i.fromCardTool && i.state == nil {
		// The file may not be a card at all, or may be our own image of a card that has lost its application.
		card.AddFault("it holds no application of a known scheme; " +
			"the card is blank or of another scheme, or was read without its keys")
	}
	if i.UID != nil {
		card.AddSummary("uid", fmt.Sprintf("%X", i.UID), "")
	}
	if i.reading != nil {
		i.reading.Describe(card)
		return card
	}
	for _, name := range slices.Sorted(maps.Keys(i.Files)) {
		card.AddObject("not decoded", name, inspect.Current).Describe(struct{ Bytes []byte }{i.Files[name]}, nil)
	}
	return card
}
