package vpcd

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/internal/cardtest"
)

// ask plays the driver. It sends the hex messages, and returns the next reply in hex, or "gone" if the connection was
// closed.
func ask(connection net.Conn, messages ...string) string {
	for _, message := range messages {
		data := cardtest.Hex(message)
		_, _ = connection.Write(append([]byte{0, byte(len(data))}, data...)) // a failure shows up in the read below
	}
	length := make([]byte, 2)
	if _, err := io.ReadFull(connection, length); err != nil {
		return "gone"
	}
	reply := make([]byte, length[1])
	_, _ = io.ReadFull(connection, reply)
	return fmt.Sprintf("%X", reply)
}

const (
	loadFactoryKey, openSectorOne = "FF 82 00 00 06 FF FF FF FF FF FF", "FF 86 00 00 05 01 00 04 60 00"
	readBlock, writeBlock         = "FF B0 00 04 10", "FF D6 00 04 10 0102030405060708090A0B0C0D0E0F10"
	classicATR                    = "3B8F8001804F0CA000000306030001000000006A" // from the ACR122U's manual
)

// expect takes comma-separated messages and the expected reply alternately.
func expect(t *testing.T, connection net.Conn, exchanges ...string) {
	t.Helper()
	for pair := range slices.Chunk(exchanges, 2) {
		if got := ask(connection, strings.Split(pair[0], ",")...); got != pair[1] {
			t.Fatalf("%s is answered by %s, want %s", pair[0], got, pair[1])
		}
	}
}

func dial(t *testing.T, address string) net.Conn {
	connection, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = connection.Close() })
	return connection
}

func writes(previous cards.Header, command []byte) bool {
	return classic.StepOf(previous, command).WritesMemory()
}

func TestAServedCardKeepsItsConnectionThroughATear(t *testing.T) {
	listeners, err := Listen("127.0.0.1:0", 2)
	if err != nil {
		t.Fatal(err)
	}
	_ = listeners[1].Close()
	chip, done := classic.NewChip(1), make(chan error)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		tear := Tear{At: 1, Counts: writes, Outcome: cards.LeavesNew, Away: time.Hour}
		done <- ServeAll(ctx, []*Card{{Chip: chip, Tear: tear}}, listeners)
	}()
	expect(t, dial(t, listeners[0].Addr().String()), "01,04", classicATR, loadFactoryKey, "9000", openSectorOne, "9000",
		"02,"+readBlock, "6982", "", "6700", openSectorOne, "9000", writeBlock, "FF", readBlock, "FF", "04", classicATR)
	expect(t, dial(t, listeners[1].Addr().String()), "01,04", fmt.Sprintf("%X", EmptyATR), readBlock, "FF")
	stop()
	if <-done != nil || chip.Block(4)[15] != 0x10 {
		t.Errorf("the torn block holds %X", chip.Block(4))
	}
}

func TestDiallingCardReconnectsAfterATear(t *testing.T) {
	driver, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = driver.Close() }()
	card := &Card{Chip: classic.NewChip(1), Tear: Tear{At: 3, Outcome: cards.LeavesOld}}
	go DialAll(t.Context(), []*Card{card}, driver.Addr().(*net.TCPAddr), func(error) {})
	for _, last := range [][]string{{writeBlock, "gone"}, {readBlock, strings.Repeat("00", 16) + "9000"}} {
		connection, err := driver.Accept()
		if err != nil {
			t.Fatal(err)
		}
		expect(t, connection, append([]string{loadFactoryKey, "9000", openSectorOne, "9000"}, last...)...)
		_ = connection.Close()
	}
}

func TestEveryOneByteCommandIsAnswered(t *testing.T) {
	card := &Card{Chip: classic.NewChip(1)}
	for code := range 256 {
		want, isControl := map[int]string{0: "", 1: "", 2: "", 4: classicATR}[code]
		if !isControl {
			want = "6700"
		}
		if got := fmt.Sprintf("%X", card.answer([]byte{byte(code)})); got != want {
			t.Errorf("%02X is answered by %q, want %q", code, got, want)
		}
	}
}

// bareStatusChip answers as a DESFire does to a native command that returns no data.
type bareStatusChip struct{ cards.Chip }

func (bareStatusChip) Transmit([]byte) ([]byte, error) { return []byte{0x00}, nil }

func TestAOneByteResponseIsNotTakenForAnAbsentCard(t *testing.T) {
	card := &Card{Chip: bareStatusChip{}}
	if got := fmt.Sprintf("%X", card.answer([]byte{0xC7})); got != "00" || bytes.Equal(absentReply, []byte{0}) {
		t.Errorf("got %s", got)
	}
}
