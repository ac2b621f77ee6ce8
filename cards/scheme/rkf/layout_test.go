package rkf

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/sharedtest"
)

func TestCRCVectors(t *testing.T) {
	for want, data := range map[byte][]byte{
		0x0B: make([]byte, 15),
		0x99: []byte("123456789"),
		0xCC: {0x03, 0x00, 0x00, 0x0A, 0x00, 0x00, 0x0A, 0x50, 0x00, 0x02, 0xC0, 0x99, 0x0B, 0x00, 0x00},
	} {
		if got := crc8(data); got != want {
			t.Errorf("% X gives %02X, want %02X", data, got, want)
		}
	}
}

// RKF-0022 7.6.3: six tickets in sectors 6 to 11, through six transactions.
func TestTicketLogRotationMatchesStandard(t *testing.T) {
	s := status{Tickets: [8]uint32{6, 7, 8, 9, 10, 11}}
	for i, step := range []struct {
		do   func()
		want [8]uint32
	}{
		{s.newTicket, [8]uint32{7, 11, 6, 8, 9, 10}},
		{s.updateTicket, [8]uint32{11, 7, 6, 8, 9, 10}},
		{s.updateTicket, [8]uint32{7, 11, 6, 8, 9, 10}},
		{s.updateTicket, [8]uint32{11, 7, 6, 8, 9, 10}},
		{s.newTicket, [8]uint32{7, 10, 11, 6, 8, 9}},
		{s.updateTicket, [8]uint32{10, 7, 11, 6, 8, 9}},
	} {
		step.do()
		if s.Tickets != step.want {
			t.Fatalf("after transaction %d: %v, want %v", i+1, s.Tickets, step.want)
		}
	}
}

// checkFields compares data with a list of bit fields, each "width=value", or only a width if any value is allowed. The
// list must cover every bit. It reads data as one little-endian number, so it does not depend on the package's codec.
func checkFields(t *testing.T, name string, data []byte, fields string) {
	t.Helper()
	reversed := slices.Clone(data)
	slices.Reverse(reversed)
	number := new(big.Int).SetBytes(reversed)
	total := 0
	for field := range strings.FieldsSeq(fields) {
		widthText, want, fixed := strings.Cut(field, "=")
		width, _ := strconv.Atoi(widthText)
		got := new(big.Int)
		number.DivMod(number, new(big.Int).Lsh(big.NewInt(1), uint(width)), got)
		if value, _ := new(big.Int).SetString(want, 0); fixed && got.Cmp(value) != 0 {
			t.Errorf("%s: the field at bit %d is %v, want %s", name, total, got, want)
		}
		total += width
	}
	if total != 8*len(data) {
		t.Errorf("%s: the fields cover %d of %d bits", name, total, 8*len(data))
	}
}

// The field widths are from RKF-0025 1.0. 2018-05-30 is day 7819 from 1997, and 15:04 on that day is minute 9,683,464
// from 2000. The package comment explains the objects' abbreviations.
func TestBytesFollowEditionV1(t *testing.T) {
	b := newFixture(t, cards.RecoveryRepair)
	b.commit(checkIn)
	b.commit(checkOut)
	block := func(sector, index int) []byte { return b.chip.Block(4*sector + index)[:] }

	checkFields(t, "CMI", block(0, 0), "32=0x5509AC1B 8=0xEB 88")
	checkFields(t, "TCCI", block(0, 1), "16=0 6=1 12=0x20 14=7828 8=1 16=0x2840 2=0 6=1 32=0 16")
	checkFields(t, "TCDI 1", block(1, 0), "12=6 12=0 12=5 12=0 12=0xB 12=0 12=0xC 12=0 12=0xC 12=1 8")
	checkFields(t, "TCDI 2", block(1, 1), "12=0xC 12=1 12=0xC 12=1 12=0xA 12=0 12=0x20 12=0x20 12=0x20 12=1 8")
	checkFields(t, "TCDI 3", block(1, 2), "12=0x20 12=1 96=0 8")
	checkFields(t, "TCAS", block(0, 2), "8=0xA0 6=1 4=0 2=1 10=0 2=3 12=0 8=2 4=2 4=9 4=11 4=10 4=9 20=0 2=0 6=1 12=0 16")
	checkFields(t, "TCPU static", block(3, 0), "8=0x85 6=1 12=0x20 32=0x5509AC1B 14=7819 4=4 44=0 8")
	checkFields(t, "TCPU after check-out", block(3, 1), "16=2 14=7828 24=1540 8=1 20=0 2=0 6=1 22=0 16")
	checkFields(t, "TCPU after check-in", block(3, 2), "16=1 14=7828 24=600 8=1 20=0 2=0 6=1 22=0 16")
	checkFields(t, "TCEL check-in", block(8, 1), "8=0x84 6=0 24=9683464 12=0x20 16=77 24=0 6=0x1B 4=10 20=0 8")
	checkFields(t, "TCST", slices.Concat(block(11, 0)[:15], block(11, 1)[:15], block(11, 2)),
		"8=0xA3 6=0 12=0x20 12=40 8=1 2=0 8=1 6=1 28=0 2=1 2=2 2=0 20=460 6=0 "+
			"12=0x20 14=6 24=9683464 12=0x21 14=3618 10=26 12=0x21 14=3618 10=26 46=0 36=0 2=0 6=1 18=0 16")
	if !bytes.Equal(block(0, 2), block(2, 0)) {
		t.Error("the two TCAS differ")
	}
	for _, checked := range [][]byte{block(1, 0), block(3, 0), block(8, 1), block(11, 0), block(11, 1)} {
		if checked[15] != crc8(checked[:15]) {
			t.Errorf("% X does not end with its CRC", checked)
		}
	}
	// By RKF-0022 7.7.2, the MAC covers the serial, the static element, and the dynamic element without its MAC.
	message := slices.Concat(block(0, 0)[:4], block(3, 0), block(3, 1)[:14])
	want := uint16(testKeys.CardKey("rkf TCPU 1").MAC([4]byte(block(0, 0)), 3, message) >> 48)
	if got := binary.LittleEndian.Uint16(block(3, 1)[14:]); got != want {
		t.Errorf("the purse's MAC is %04X, want %04X", got, want)
	}
}

// A real Rejsekort follows a later edition, but has the same bit packing, CRC and start of the card information block.
func TestRealCardAgreesOnPackingAndCRC(t *testing.T) {
	image, err := os.ReadFile(sharedtest.Path(t, "dumps/rejsekort-anonymt-20120814-nokeys.mfd"))
	if err != nil {
		t.Fatal(err)
	}
	var c bits.Codec
	var info cardInfo
	c.Decode(image[16:32])
	info.layout(&c)
	krone, _ := money.Lookup("DKK")
	if info.Provider != 2000 || info.ValidUntil.String() != "2014-12-31" || info.Currency != en1545.NewPayUnit(krone, 1) {
		t.Errorf("decoded %+v", info)
	}
	if new(blockCodec).decodePlain(&directory{}, image[64:112]) != 0 {
		t.Error("the directory's CRC fails")
	}
}

func TestNewChoosesAnExactMoneyUnitOrFails(t *testing.T) {
	for _, c := range []struct {
		currency       string
		step, maxPrice money.Amount
		want           uint32 // the EN 1545 pay unit, or 0 if New must fail
	}{
		{"USD", 5, 1615, 0x2840}, {"EUR", 10, 590, 0x1978}, {"JPY", 10, 2000, 0x0392}, {"KWD", 50, 300, 0x2414},
		{"IDR", 50000, 12_000_000, 0x0360}, {"KWD", 5, 255, 0}, {"USD", 1, 2_000_001, 0},
	} {
		currency, _ := money.Lookup(c.currency)
		s, err := New(cards.Config{Amounts: cards.Amounts{Currency: currency, Step: c.step, MaxPrice: c.maxPrice}})
		if (err == nil) != (c.want != 0) || err == nil && uint32(s.currency) != c.want {
			t.Errorf("%+v: error %v, or another unit", c, err)
		} else if err == nil && s.unit.Decode(s.unit.Encode(c.maxPrice)) != c.maxPrice {
			t.Errorf("%+v: the price does not survive", c)
		}
	}
}
