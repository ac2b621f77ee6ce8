package agents

import (
	"github.com/faresim/faresim/agents/farestate"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// Validator is the software that a card is presented to: at a gate, on a vehicle, in a top-up machine or in an
// inspector's handheld reader.
//
// One Validator plays every device that a passenger meets, so it keeps no state between calls. What a device must
// remember within a passage is returned in the [Outcome], and handed back in the next [Request].
type Validator interface {
	// Serve runs one presentation. The caller fills in the record's time, place and card, and Serve fills in the
	// rest. A card that is pulled away or unusable is noted in the record's status, and is not an error.
	Serve(link cards.Link, request Request, presentation *record.Presentation) (Outcome, error)
}

// NewValidator returns the built-in validator for the cards that a terminal reads. Where the pricer's policy has fares
// priced in the back office, it only identifies them.
func NewValidator(terminal cards.Terminal, pricer *charging.Pricer, lists *Lists) Validator {
	if pricer.Policy.PricedBy == charging.BackOffice {
		return &identifier{terminal: terminal, rules: pricer.Rules, lists: lists}
	}
	return &storedValue{terminal: terminal, pricer: pricer, codec: farestate.NewCodec(pricer.Rules), lists: lists}
}

// Request says which device a card is presented to, and for what.
type Request struct {
	Kind     record.Kind
	Site     int32 // the site's number in the network
	Location sites.Location
	// Amount is what a top-up loads, and Product what a sale sells.
	Amount  money.Amount
	Product charging.ProductID
	// Pending comes from the outcome of the previous presentation in this passage.
	Pending PendingCommit
	// Admitted also comes from that outcome.
	Admitted bool
	// Sequence is the device's own number for the transaction. It is 0 in a run, which plays each card on its own and
	// only later finds out which device served it, and in what order.
	Sequence uint32
	// RecordsInspection asks that an inspection be written to a card that passes it.
	RecordsInspection bool
	// DryRun marks a presentation of a copy of the card, made to learn what the real one would do. Its record is
	// discarded.
	DryRun bool
}

// Outcome is what a presentation leaves besides its record.
type Outcome struct {
	// Shortfall is the money that the purse lacks, if the card was refused for a low balance.
	Shortfall money.Amount
	Pending   PendingCommit
	// Admitted means that the device has let the card through in this passage. A device that writes nothing to the
	// card must remember that, to refuse a passback.
	Admitted bool
}

// PendingCommit is a write that a device sent without hearing that it finished. If the same card comes back with
// this counter, the write did finish, and the card must not be charged again.
type PendingCommit struct {
	Serial  uint32 `json:"Serial"`
	Counter uint32 `json:"Counter"`
	Set     bool   `json:"Set"` // false if there is no such write
}
