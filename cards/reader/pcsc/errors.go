package pcsc

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards"
)

// PC/SC is the operating system's interface to card readers. On Linux its service is pcscd.

// The causes of an [Error].
var (
	ErrNoLibrary   = errors.New("there is no PC/SC library")
	ErrNoService   = errors.New("the PC/SC service is not running")
	ErrDenied      = errors.New("the PC/SC service hung up")
	ErrReaderGone  = errors.New("the reader is not connected")
	ErrBusy        = errors.New("another program is using the card")
	ErrNoCard      = errors.New("there is no card on the reader")
	ErrCardRemoved = errors.New("the card was removed")
	ErrCardReset   = errors.New("the card was reset")
	ErrCardSilent  = errors.New("the card did not answer")
	ErrTimeout     = errors.New("the reader did not answer in time")
	ErrOther       = errors.New("the PC/SC call failed")
)

// resultCode is the result of a PC/SC call. The values are the same on every operating system.
type resultCode uint32

const (
	success   resultCode = 0
	noService resultCode = 0x8010001D
	noReaders resultCode = 0x8010002E
	dataLost  resultCode = 0x8010002F
)

var causes = map[resultCode]error{
	noService:  ErrNoService,
	0x8010001E: ErrNoService, // the service has stopped
	0x80100018: ErrNoService, // the service is shutting down
	0x80100013: ErrNoService, // the service's socket was closed
	0x8010006A: ErrDenied,
	0x80100027: ErrDenied,
	0x80100009: ErrReaderGone, // the reader is unknown
	0x80100017: ErrReaderGone, // the reader is unavailable
	noReaders:  ErrReaderGone,
	0x80100003: ErrReaderGone, // the handle is invalid
	0x8010000B: ErrBusy,
	0x8010000C: ErrNoCard,
	0x80100069: ErrCardRemoved,
	0x80100068: ErrCardReset,
	0x80100067: ErrCardReset,  // the card is unpowered
	0x80100066: ErrCardSilent, // the card is unresponsive
	0x80100016: ErrCardSilent, // the exchange did not take place
	dataLost:   ErrCardSilent,
	0x80100065: ErrCardSilent, // the card is unsupported
	0x8010000A: ErrTimeout,
}

// Error is a failure of the PC/SC service, a reader or a card. It wraps its cause. If the failure interrupted a
// command, it also wraps [cards.ErrRemoved], because the card may or may not have executed that command.
type Error struct {
	Reader      string
	Cause       error
	detail      string
	interrupted bool // the failure happened during Transmit
}

func errorFromCode(result resultCode) *Error {
	if cause, known := causes[result]; known {
		return &Error{Cause: cause}
	}
	return &Error{Cause: ErrOther, detail: fmt.Sprintf("code 0x%08X", uint32(result))}
}

func (e *Error) Error() string {
	text := e.Cause.Error()
	if e.Reader != "" && !e.isServiceError() {
		text = e.Reader + ": " + text
	}
	if e.detail != "" {
		text += " (" + e.detail + ")"
	}
	return text + "; " + cmp.Or(map[error]string{
		ErrNoLibrary: "install pcscd, which brings it, as with: sudo apt install pcscd",
		ErrNoService: serviceAdvice(),
		ErrDenied: "restart it if it has stopped, or else allow this user " +
			"org.debian.pcsc-lite.access_pcsc and access_card in polkit",
		ErrReaderGone: "plug it in, and see faresim card readers",
		ErrBusy:       "close that program",
		ErrTimeout:    "plug it in again, or raise --timeout",
		ErrOther:      "read the service's log",
	}[e.Cause], "lay the card flat on the reader")
}

func (e *Error) Unwrap() []error {
	if e.interrupted {
		return []error{e.Cause, cards.ErrRemoved}
	}
	return []error{e.Cause}
}

func (e *Error) isServiceError() bool {
	return errors.Is(e.Cause, ErrNoService) || errors.Is(e.Cause, ErrNoLibrary) || errors.Is(e.Cause, ErrDenied)
}
