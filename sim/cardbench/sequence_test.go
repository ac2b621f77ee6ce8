package cardbench

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards/chip/classic"
	"github.com/faresim/faresim/cards/reader/pool/pooltest"
)

// RKF-0022 7.1.3: each device numbers its own transactions. Five taps end with the exit's second and the entry's second
// and third. In a log record, the device is at bit 50 and its number at bit 66.
func TestEachGateNumbersItsTransactions(t *testing.T) {
	reader := pooltest.NewReader("rkf", 1)
	mustRun(t, reader, 5)
	var got [][2]uint32
	for block := 32; block < 35; block++ {
		data := reader.Chip.(*classic.Chip).Block(block)
		device := binary.LittleEndian.Uint32(data[6:]) >> 2 & 0xFFFF
		number := binary.LittleEndian.Uint32(data[8:]) >> 2 & 0xFFFFFF
		got = append(got, [2]uint32{device, number})
	}
	if want := [][2]uint32{{0, 2}, {1, 2}, {0, 3}}; !slices.Equal(got, want) {
		t.Errorf("the log has the devices and numbers %v, want %v", got, want)
	}
}
