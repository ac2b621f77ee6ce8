package cards

import (
	"errors"
	"fmt"
)

// A link carries commands to a card, and a terminal is the software that reads and writes the card through a link.

// The errors of links and terminals. Test for them with [errors.Is].
var (
	// ErrRemoved means that the card left the reader's field.
	ErrRemoved = errors.New("card removed")
	// ErrUnusable means that the card answered, but rejected a command or holds inconsistent data.
	ErrUnusable = errors.New("card unusable")
	// ErrInDoubt marks a failure after the committing write was sent. The card may show the old state or the new.
	ErrInDoubt = errors.New("commit in doubt")
	// ErrDoesNotFit means that nothing was committed, because the card has no room for a value of the update.
	ErrDoesNotFit = errors.New("a value does not fit the card")
	// ErrNotBegun means that [Terminal.Commit] was called without a successful [Terminal.Begin] of its own.
	ErrNotBegun = errors.New("commit without a begin")
)

// Refusal is an error that says why a card is unusable. It wraps [ErrUnusable].
type Refusal string

// Refuse returns a [Refusal] with a message formatted as by [fmt.Sprintf].
func Refuse(format string, args ...any) error { return Refusal(fmt.Sprintf(format, args...)) }

// Error returns the reason.
func (r Refusal) Error() string { return string(r) }

// Unwrap returns [ErrUnusable].
func (Refusal) Unwrap() error { return ErrUnusable }

// InDoubt adds [ErrInDoubt] to err, and returns nil if err is nil. A terminal applies it to the error of the committing
// write, and of every command after that write.
func InDoubt(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrInDoubt, err)
}
