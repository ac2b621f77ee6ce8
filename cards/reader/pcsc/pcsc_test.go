package pcsc

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/internal/cardtest"
)

// fake is a service whose next call can be made to fail or hang. The stack's tests use the real one.
type fake struct {
	chip  cards.Link
	mutex sync.Mutex
	calls []string
	fail  map[string]code
	hang  chan struct{}
}

func (f *fake) note(call string) code {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	result := f.fail[call]
	delete(f.fail, call)
	f.calls = append(f.calls, call)
	return result
}

func (f *fake) seen() string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return strings.Join(f.calls, " ")
}

func (f *fake) establish() code               { return f.note("establish") }
func (f *fake) release()                      { f.note("release") }
func (f *fake) listReaders() ([]string, code) { return []string{"one"}, f.note("list") }
func (f *fake) connect(string) code           { return f.note("connect") }
func (f *fake) reset() code                   { return f.note("reset") }
func (f *fake) atr() ([]byte, code)           { return []byte{0x3B}, success }

func (f *fake) disconnect(reset bool) {
	if f.hang != nil && reset {
		<-f.hang
	}
	f.note(fmt.Sprint("disconnect:", reset))
}

func (f *fake) transmit(command []byte) ([]byte, code) {
	if f.hang != nil {
		<-f.hang
	}
	response, _ := f.chip.Transmit(command)
	return response, f.note("transmit")
}

func newFake(fail map[string]code) (*fake, *Reader) {
	f := &fake{chip: classic.NewChip(1), fail: fail}
	return f, &Reader{name: "one", timeout: time.Minute, open: func() (api, error) { return f, nil }}
}

var getUID = cardtest.Hex("FF CA 00 00 00")

// The codes are those of pcsclite.h.
func TestFailuresAreToldApartAndTheNextPresentationStartsAfresh(t *testing.T) {
	for _, c := range []struct {
		call   string
		result code
		want   error
		says   string
	}{
		{"establish", 0x8010001D, ErrNoService, "the PC/SC service is not running; "},
		{"connect", 0x80100009, ErrReaderGone, "one: the reader is not connected; plug it in"},
		{"connect", 0x8010000C, ErrNoCard, "one: there is no card"},
		{"connect", 0x8010000B, ErrBusy, "close that program"},
		{"transmit", 0x80100069, ErrCardRemoved, "removed"},
		{"transmit", 0x8010000C, ErrCardRemoved, "removed"},
		{"transmit", 0x80100068, ErrCardReset, "reset"},
		{"transmit", 0x80100016, ErrCardSilent, "did not answer"},
		{"transmit", 0x80100017, ErrReaderGone, "not connected"},
		{"transmit", 0x8010001E, ErrNoService, "not running"},
		{"transmit", 0x80100001, ErrOther, "code 0x80100001"},
	} {
		f, r := newFake(map[string]code{c.call: c.result})
		_, err := r.Present()
		if err == nil {
			_, err = r.Transmit(getUID)
		}
		if !errors.Is(err, c.want) || errors.Is(err, cards.ErrRemoved) != (c.call == "transmit") || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%+v: %v", c, err)
		}
		if _, err := r.Transmit(getUID); !errors.Is(err, cards.ErrRemoved) {
			t.Errorf("%+v: a command went on to whatever card lies there now (%v)", c, err)
		}
		if _, err := r.Present(); err != nil || !strings.HasSuffix(f.seen(), "establish connect") {
			t.Errorf("%+v: %v after %s", c, err, f.seen())
		}
		r.Release()
	}
}

func TestARefusalIsAResponseAfterWhichAClassicIsSelectedAgain(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	uid, _ := r.Transmit(getUID)
	if fmt.Sprintf("%X", uid) != "010000009000" {
		t.Errorf("the UID is %X", uid)
	}
	if refusal, err := r.Transmit(cardtest.Hex("FF B0 00 04 10")); err != nil || fmt.Sprintf("%X", refusal) != "6982" {
		t.Errorf("got %X, %v", refusal, err)
	}
	_, _ = r.Present()
	if r.Release(); f.seen() != "establish connect transmit transmit reset reset disconnect:true release" {
		t.Error(f.seen())
	}
}

func TestACardThatWasSentNothingIsNotReset(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	if r.Release(); f.seen() != "establish connect disconnect:false release" {
		t.Error(f.seen())
	}
}

func TestACallThatHangsIsLeftBehindAndCleansUp(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	left := r.session
	f.hang, r.timeout = make(chan struct{}), time.Millisecond
	if _, err := r.Transmit(getUID); !errors.Is(err, ErrTimeout) || !errors.Is(err, cards.ErrRemoved) {
		t.Errorf("got %v", err)
	}
	f.fail, r.timeout = map[string]code{"connect": 0x8010000B}, time.Minute
	if _, err := r.Present(); !errors.Is(err, ErrTimeout) {
		t.Errorf("while our own call holds the card: %v", err)
	}
	close(f.hang)
	if <-left.done; !strings.HasSuffix(f.seen(), "transmit disconnect:true release") {
		t.Error(f.seen())
	}
}

func TestAReleaseThatHangsIsNotBlamedOnAnotherProgram(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	_, _ = r.Transmit(getUID)
	f.hang, f.fail, r.timeout = make(chan struct{}), map[string]code{"connect": 0x8010000B}, time.Millisecond
	defer close(f.hang)
	r.Release()
	r.timeout = time.Minute
	if _, err := r.Present(); !errors.Is(err, ErrTimeout) {
		t.Errorf("while our own call holds the card: %v", err)
	}
}

func TestNoReaderIsAnEmptyList(t *testing.T) {
	_, r := newFake(map[string]code{"list": noReaders})
	if names, err := r.list(); names != nil || err != nil {
		t.Errorf("got %v, %v", names, err)
	}
}

func TestAReaderThatSaysOperationFailedMayHaveLostItsCard(t *testing.T) {
	for _, c := range []struct {
		command string
		reset   code
		want    error
	}{
		{"FF B0 00 04 10", success, ErrCardSilent},
		{"FF D6 00 04 10 00000000000000000000000000000000", success, ErrCardSilent},
		{"90 C7 00 00 00", success, ErrCardSilent},
		{"FF 86 00 00 05 01 00 04 60 00", success, nil}, // a wrong key
		{"FF 86 00 00 05 01 00 04 60 00", 0x8010000C, ErrCardRemoved},
		{"00 82 00 00 00", success, nil},
		{"00 82 00 00 00", 0x80100069, ErrCardRemoved},
		{"FF CA 7F 00 00", 0x80100069, nil}, // the reader's own refusal needs no reset
	} {
		f, r := newFake(map[string]code{"reset": c.reset})
		f.chip = cardtest.LinkFunc(func([]byte) ([]byte, error) { return cardtest.Hex("63 00"), nil })
		_, _ = r.Present()
		if _, err := r.Transmit(cardtest.Hex(c.command)); !errors.Is(err, c.want) || errors.Is(err, cards.ErrRemoved) != (c.want != nil) {
			t.Errorf("%+v: %v", c, err)
		}
		r.Release()
	}
}
