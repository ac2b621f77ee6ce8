package iso14443

import (
	"bytes"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
)

// A bit lasts 128 cycles of 13.56 MHz at 106 kbit/s. With its control byte and CRC, a command of 5 bytes is 9×8+3
// bits and a response of 18 is 9×21+2. The field rests for 1172 cycles before each.
func TestCommandCostIncludesAirTime(t *testing.T) {
	work := func(cards.Header, []byte) (int, bool) { return 2, true }
	for rate, want := range map[int64]time.Duration{106: 2684, 212: 1428, 848: 487} {
		bare := Timing{KbitPerSecond: rate}.Profile(work)
		timing := Timing{
			KbitPerSecond:  rate,
			Command:        time.Millisecond,
			Page:           10 * time.Millisecond,
			Authentication: 100 * time.Millisecond,
		}
		if got := bare.Cost(cards.Header{}, make([]byte, 5), make([]byte, 18)); got != want*time.Microsecond {
			t.Errorf("%d kbit/s: %v", rate, got)
		}
		got := timing.Profile(work).Cost(cards.Header{}, make([]byte, 5), make([]byte, 18))
		if got != want*time.Microsecond+121*time.Millisecond {
			t.Errorf("%d kbit/s, with the chip's work: %v", rate, got)
		}
		if got := timing.Profile(work).Cost(cards.Header{}, getUID, make([]byte, 9)); got != 0 {
			t.Errorf("the reader's own answer takes %v", got)
		}
	}
}

func TestTornWriteCorruptsOnePageAndTornCommitIsAtomic(t *testing.T) {
	// pages shows each page as o (old), n (new) or x (corrupt).
	pages := func(m *Memory) (states string) {
		for page := range 4 {
			switch data := m.Bytes[page*PageBytes:][:PageBytes]; PageBytes {
			case bytes.Count(data, []byte{0}):
				states += "o"
			case bytes.Count(data, []byte{1}):
				states += "n"
			default:
				states += "x"
			}
		}
		return states
	}
	for noise, want := range [][2]string{{"xooo", "nnno"}, {"nxoo", "oooo"}, {"nnxo", "nnno"}} {
		var direct, staged Memory
		data := bytes.Repeat([]byte{1}, 3*PageBytes)
		direct.Allocate(4 * PageBytes)
		staged.Allocate(4 * PageBytes)
		direct.Cut(cards.LeavesCorrupt, uint64(noise), func() { direct.Write(0, data) })
		staged.Stage(0, data)
		staged.Cut(cards.LeavesCorrupt, uint64(noise), staged.Commit)
		if got := [2]string{pages(&direct), pages(&staged)}; got != want {
			t.Errorf("noise %d leaves %v, want %v", noise, got, want)
		}
	}
}

// fixedResponse is a link that answers every command with these bytes and a success status.
type fixedResponse []byte

func (a fixedResponse) Transmit([]byte) ([]byte, error) { return append(bytes.Clone(a), 0x90, 0), nil }

// The second answer is an ATS by ISO 14443-4: TL, T0 with TA, TB and TC, and the historical bytes.
func TestReadHistoricalAcceptsBareBytesOrWholeATS(t *testing.T) {
	want := []byte{0x80, 0x52, 0, 1}
	for _, answer := range []fixedResponse{want, append([]byte{9, 0x78, 0x77, 0x81, 0x02}, want...)} {
		if got, hasATS, err := ReadHistorical(answer); !bytes.Equal(got, want) || !hasATS || err != nil {
			t.Errorf("% X gives % X, error %v", answer, got, err)
		}
	}
}
