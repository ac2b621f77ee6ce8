package cards

// A presentation is one time that a card is held to a reader. A tear is the card leaving the reader in the middle of a
// transaction.

// Scheme is a card layout on a kind of chip, under one network's [Config].
type Scheme interface {
	Stock
	// NewChip returns an emulated card that is formatted for the scheme but not yet issued.
	NewChip(serial uint32) Chip
	// NewTerminal returns a terminal for use by one goroutine.
	NewTerminal() Terminal
	// Explain says in a few words what a command does, given the earlier commands of the same presentation. The last
	// keyBytes bytes of the command hold keys, and must not be shown.
	Explain(earlier []Exchange, command []byte) (meaning string, keyBytes int)
	// Commits reports whether a command makes a transaction take effect, given the earlier commands of the same
	// presentation.
	Commits(earlier []Exchange, command []byte) bool
}

// Renewer is implemented by a [Scheme] that can reuse its chips, which spares a run an allocation for every rider. It is
// not part of the supported API.
type Renewer interface {
	// RenewChip turns one of the scheme's chips into what NewChip would return.
	RenewChip(used Chip, serial uint32)
}

// Stock manages a scheme's card stock: it formats factory-fresh cards, and returns cards to the factory's state.
//
// These methods also run on physical cards. They must write only to a card that is [Blank] or [Ours], and must refuse
// any other card before writing anything. They may try no keys but the factory's and the network's own, because some
// chips lock themselves after failed attempts.
type Stock interface {
	// NewBlank returns an emulated card as it leaves the factory.
	NewBlank(serial uint32) Chip
	// Survey finds out whose card this is, and writes nothing. It returns a [Refusal] for a card that has the scheme's
	// kind of chip but belongs to someone else.
	Survey(Link) (Condition, error)
	// Format leaves a card as [Scheme.NewChip] makes it. After a tear, calling Format again finishes the job.
	Format(Link) error
	// Wipe leaves a card as NewBlank makes it. After a tear, calling Wipe again finishes the job.
	Wipe(Link) error
}

// Condition is what [Stock.Survey] finds a card to be.
type Condition uint8

// The conditions of a card.
const (
	OtherChip Condition = iota // not the kind of chip that the scheme uses
	Blank                      // as it left the factory
	Ours                       // formatted with this network's keys, perhaps only in part because of a tear
)

// CheckWritable takes the results of [Stock.Survey]. It returns nil if the card may be written to, and otherwise the reason
// why not.
func CheckWritable(found Condition, err error) error {
	if err == nil && found == OtherChip {
		return Refuse("the card does not have the chip that the scheme needs")
	}
	return err
}

// Terminal is the software in a validator that reads and writes one scheme's cards.
//
// Whatever bytes a card answers with, a Terminal must not panic. It reports a damaged, forged or foreign card with an
// error that wraps [ErrUnusable].
type Terminal interface {
	// Issue personalises a formatted card. The card's counter starts at 0.
	Issue(Link, Issue) error
	// Read verifies and decodes a card, and writes nothing. The view is valid until the terminal's next call.
	Read(Link) (*View, error)
	// Begin is like Read, but also repairs whatever an earlier tear has left, so that it is safe to commit. A repair
	// does not change what the card shows.
	Begin(Link) (*View, error)
	// Commit atomically applies an update to the card of the last Begin. It returns [ErrNotBegun] if it has already
	// been called since that Begin.
	Commit(*Update) error
}

// Stamper is implemented by a [Terminal] that tells the card the time when it reads it, as a bank card's does. It is
// not part of the supported API.
type Stamper interface {
	// SetStamp gives the time and the device of the presentations that follow.
	SetStamp(Stamp)
}
