package citycard

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// inspectDump decodes a card for "faresim card inspect". It checks seals with the first generation of keys, which is
// the one that simulated runs use.
func inspectDump(dump cards.Dump, keys *sam.Keys) *inspect.Card {
	blocks, ok := blocksOf(dump)
	if !ok {
		return nil
	}
	sealOf := func(number int) inspect.Result {
		if keys == nil {
			return inspect.Unchecked
		}
		return inspect.ResultOf(hasValidSeal(newSealKeys(*keys, 0), dump.UID, &blocks[number]))
	}
	current := primaryBlock
	if sealOf(primaryBlock) == inspect.Failed {
		current = backupBlock
	}
	card := inspect.NewCard("City card", "a memory card")
	card.AddSummary("uid", fmt.Sprintf("%X", dump.UID), "")
	for _, number := range []int{primaryBlock, backupBlock} {
		decoded, ok := decode(&blocks[number])
		if len(dump.UID) == uidBytes {
			decoded.Serial = serialOf(dump.UID)
		}
		object := card.AddObject("state", "the "+blockNames[number]+" block", inspect.CurrentIf(number == current))
		object.Check("seal", sealOf(number)).Check("layout", inspect.ResultOf(ok)).Describe(decoded, nil)
		if number == current {
			card.AddSummary("counter", decoded.Counter, "")
			card.AddSummary("balance", decoded.Balance, "in minor units")
		}
	}
	return card
}
