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

// fakeService is a PC/SC service whose next call can be made to fail or hang. The tests in internal/stacktest use the
// real service.
type fakeService struct {
	chip  cards.Link
	mutex sync.Mutex
	calls []string
	fail  map[string]resultCode
	hang  chan struct{}
}

func (f *fakeService) record(call string) resultCode {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	result := f.fail[call]
	delete(f.fail, call)
	f.calls = append(f.calls, call)
	return result
}

func (f *fakeService) callLog() string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return strings.Join(f.calls, " ")
}

func (f *fakeService) establish() resultCode               { return f.record("establish") }
func (f *fakeService) release()                            { f.record("release") }
func (f *fakeService) listReaders() ([]string, resultCode) { return []string{"one"}, f.record("list") }
func (f *fakeService) connect(string) resultCode           { return f.record("connect") }
func (f *fakeService) reset() resultCode                   { return f.record("reset") }
func (f *fakeService) atr() ([]byte, resultCode)           { return []byte{0x3B}, success }

func (f *fakeService) disconnect(reset bool) {
	if f.hang != nil && reset {
		<-f.hang
	}
	f.record(fmt.Sprint("disconnect:", reset))
}

func (f *fakeService) transmit(command []byte) ([]byte, resultCode) {
	if f.hang != nil {
		<-f.hang
	}
	response, _ := f.chip.Transmit(command)
	return response, f.record("transmit")
}

func newFake(fail map[string]resultCode) (*fakeService, *Reader) {
	f := &fakeService{chip: classic.NewChip(1), fail: fail}
	return f, &Reader{name: "one", timeout: time.Minute, open: func() (service, error) { return f, nil }}
}

var getUID = cardtest.Hex("FF CA 00 00 00")

// The codes are those of pcsclite.h.
func TestFailuresHaveDistinctCausesAndPresentReconnects(t *testing.T) {
	for _, c := range []struct {
		call     string
		result   resultCode
		want     error
		wantText string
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
		f, r := newFake(map[string]resultCode{c.call: c.result})
		_, err := r.Present()
		if err == nil {
			_, err = r.Transmit(getUID)
		}
		if !errors.Is(err, c.want) || errors.Is(err, cards.ErrRemoved) != (c.call == "transmit") ||
			!strings.Contains(err.Error(), c.wantText) {
			t.Errorf("%+v: %v", c, err)
		}
		if _, err := r.Transmit(getUID); !errors.Is(err, cards.ErrRemoved) {
			t.Errorf("%+v: a command was sent after the failure, without a new presentation (%v)", c, err)
		}
		if _, err := r.Present(); err != nil || !strings.HasSuffix(f.callLog(), "establish connect") {
			t.Errorf("%+v: %v after %s", c, err, f.callLog())
		}
		r.Release()
	}
}

func TestClassicIsReselectedAfterARefusal(t *testing.T) {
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
	r.Release()
	if f.callLog() != "establish connect transmit transmit reset reset disconnect:true release" {
		t.Error(f.callLog())
	}
}

func TestACardThatWasSentNothingIsNotReset(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	r.Release()
	if f.callLog() != "establish connect disconnect:false release" {
		t.Error(f.callLog())
	}
}

func TestHungCallIsAbandonedAndCleansUp(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	oldSession := r.session
	f.hang, r.timeout = make(chan struct{}), time.Millisecond
	if _, err := r.Transmit(getUID); !errors.Is(err, ErrTimeout) || !errors.Is(err, cards.ErrRemoved) {
		t.Errorf("got %v", err)
	}
	f.fail, r.timeout = map[string]resultCode{"connect": 0x8010000B}, time.Minute
	if _, err := r.Present(); !errors.Is(err, ErrTimeout) {
		t.Errorf("while our own call holds the card: %v", err)
	}
	close(f.hang)
	<-oldSession.done
	if !strings.HasSuffix(f.callLog(), "transmit disconnect:true release") {
		t.Error(f.callLog())
	}
}

func TestAReleaseThatHangsIsNotBlamedOnAnotherProgram(t *testing.T) {
	f, r := newFake(nil)
	_, _ = r.Present()
	_, _ = r.Transmit(getUID)
	f.hang = make(chan struct{})
	f.fail = map[string]resultCode{"connect": 0x8010000B}
	r.timeout = time.Millisecond
	defer close(f.hang)
	r.Release()
	r.timeout = time.Minute
	if _, err := r.Present(); !errors.Is(err, ErrTimeout) {
		t.Errorf("while our own call holds the card: %v", err)
	}
}

func TestListIsEmptyWithoutReaders(t *testing.T) {
	_, r := newFake(map[string]resultCode{"list": noReaders})
	if names, err := r.list(); names != nil || err != nil {
		t.Errorf("got %v, %v", names, err)
	}
}

func TestOperationFailedStatusCanMeanCardLoss(t *testing.T) {
	for _, c := range []struct {
		command string
		reset   resultCode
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
		f, r := newFake(map[string]resultCode{"reset": c.reset})
		f.chip = cardtest.LinkFunc(func([]byte) ([]byte, error) { return cardtest.Hex("63 00"), nil })
		_, _ = r.Present()
		_, err := r.Transmit(cardtest.Hex(c.command))
		if !errors.Is(err, c.want) || errors.Is(err, cards.ErrRemoved) != (c.want != nil) {
			t.Errorf("%+v: %v", c, err)
		}
		r.Release()
	}
}
