package pcsc

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/faresim/faresim/cards"
)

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

// code is a call's result. They are the same on every system.
type code uint32

const (
	success   code = 0
	noService code = 0x8010001D
	noReaders code = 0x8010002E
	dataLost  code = 0x8010002F
)

var causes = map[code]error{
	noService: ErrNoService, 0x8010001E: ErrNoService, 0x80100018: ErrNoService, 0x80100013: ErrNoService, // stopped, shut down, or its socket closed
	0x8010006A: ErrDenied, 0x80100027: ErrDenied,
	0x80100009: ErrReaderGone, 0x80100017: ErrReaderGone, noReaders: ErrReaderGone, 0x80100003: ErrReaderGone, // unknown, unavailable, or its handle void
	0x8010000B: ErrBusy,
	0x8010000C: ErrNoCard,
	0x80100069: ErrCardRemoved,
	0x80100068: ErrCardReset, 0x80100067: ErrCardReset, // or unpowered
	0x80100066: ErrCardSilent, 0x80100016: ErrCardSilent, dataLost: ErrCardSilent, 0x80100065: ErrCardSilent, // mute, not transacted, data lost, unsupported
	0x8010000A: ErrTimeout,
}

// Error is a failure of the service, a reader or its card. It wraps its cause and, if it broke off a
// presentation, [cards.ErrRemoved]: whatever the cause, the command may or may not have been carried out.
type Error struct {
	Reader string
	Cause  error
	detail string
	cut    bool
}

func failure(result code) *Error {
	if cause, known := causes[result]; known {
		return &Error{Cause: cause}
	}
	return &Error{Cause: ErrOther, detail: fmt.Sprintf("code 0x%08X", uint32(result))}
}

func (e *Error) Error() string {
	text := e.Cause.Error()
	if e.Reader != "" && !e.ofService() {
		text = e.Reader + ": " + text
	}
	if e.detail != "" {
		text += " (" + e.detail + ")"
	}
	return text + "; " + cmp.Or(map[error]string{
		ErrNoLibrary:  "install pcscd, which brings it, as with: sudo apt install pcscd",
		ErrNoService:  serviceAdvice(),
		ErrDenied:     "restart it if it has stopped, or else allow this user org.debian.pcsc-lite.access_pcsc and access_card in polkit",
		ErrReaderGone: "plug it in, and see faresim card readers",
		ErrBusy:       "close that program",
		ErrTimeout:    "plug it in again, or raise --timeout",
		ErrOther:      "read the service's log",
	}[e.Cause], "lay the card flat on the reader")
}

func (e *Error) Unwrap() []error {
	if e.cut {
		return []error{e.Cause, cards.ErrRemoved}
	}
	return []error{e.Cause}
}

func (e *Error) ofService() bool {
	return errors.Is(e.Cause, ErrNoService) || errors.Is(e.Cause, ErrNoLibrary) || errors.Is(e.Cause, ErrDenied)
}
