package itso

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

var testKeys, morning = sam.TestKeys(1), cardtest.ParseTime("2026-09-17 08:02")

// fixture is one terminal and one card.
type fixture struct {
	*testing.T
	*terminal
	chip cards.Chip
}

// newFixture issues a card with a balance of 18.00 pounds that is valid to the end of 2030.
func newFixture(t *testing.T, m *Medium, recovery cards.Recovery) *fixture {
	pound, _ := money.Lookup("GBP")
	scheme, err := m.New(cards.Config{
		Keys: testKeys, Recovery: recovery, Amounts: cards.Amounts{Currency: pound, Step: 1},
	})
	if err != nil {
		t.Fatal(err)
	}
	b := &fixture{T: t, terminal: scheme.NewTerminal().(*terminal), chip: scheme.NewChip(10_000_002)}
	issue := cards.Issue{Stamp: cards.Stamp{Time: morning}, Balance: 1800, Expires: cardtest.ParseTime("2031-01-01 00:00")}
	if err := b.Issue(b.chip, issue); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *fixture) transact(link cards.Link, u cards.Update) error {
	b.chip.Reset()
	if _, err := b.Begin(link); err != nil {
		return err
	}
	return b.Commit(&u)
}

func (b *fixture) topUp(balance money.Amount) {
	if err := b.transact(b.chip, cards.Update{Stamp: cards.Stamp{Time: morning}, Balance: balance}); err != nil {
		b.Fatal(err)
	}
}

func (b *fixture) sector(number uint32) []byte { return b.chip.Dump().Files[b.fileName(number)] }

// The expected bytes are derived from the layouts, not from the code. The expiry date is 0x3081, the time stamp is
// 0xEE6EC2, and operator ID 7000 is 0x1B58.
func TestBytesOfADESFireAfterACheckIn(t *testing.T) {
	b := newFixture(t, DESFire, cards.RecoveryRepair)
	ticket := cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 170, From: 0x0102, Start: morning}
	checkIn := cards.Update{
		Stamp: cards.Stamp{Time: morning, Device: 5}, Event: cards.CheckIn, Balance: 1630, Ticket: ticket,
	}
	if err := b.transact(b.chip, checkIn); err != nil {
		t.Fatal(err)
	}
	for sector, want := range map[uint32]string{
		0:  "1811 633597 7001 0000002 7 07 00 01 3081 40 10 08 07 0000",
		15: "0021 6D6040B081 6D6000B081" + fmt.Sprintf("%050d", 0) + "85EE6EC240 9A000000FBB000 01 10 DAC00005",
		1:  "1801 FF 1B58 00 0000 0000 7FFF 7FFF 0000 00000000 0000 0000 10 DAC00000",
		9:  "3389 1001 EE6EC2 DAC00000 00 0708 000000 B002 EE6EC2 DAC00005 00 065E 000000" + fmt.Sprintf("%032d", 0) + "10 DAC00005",
		14: "1C02 80DB EE6EC2 8000AA0000 01 CA000102000000 40000000AA 000000 10 DAC00005",
	} {
		if got := b.sector(sector); !bytes.HasPrefix(got, cardtest.Hex(want)) {
			t.Errorf("sector %d:\n got %X\nwant %X", sector, got, cardtest.Hex(want))
		}
	}
	purse := b.sector(1)
	values := b.sector(9)
	record := b.sector(14)
	message := slices.Concat([]byte{kindVariablePart, 9, 2, 0, 0x1B, 0x58, 0x30, 0x81}, purse[32:40], values[:56])
	want := testKeys.MasterKey("itso seal 1").ForCard(b.chip.Dump().UID).CMAC(sam.Block{}, message)
	if !bytes.Equal(values[56:], want[:8]) {
		t.Errorf("the value group's seal is %X, want %X", values[56:], want[:8])
	}
	if first, second := decodeInstance(values[48:]).Number, decodeInstance(record[28:]).Number; second != first+1 {
		t.Errorf("the ISAM numbered one transaction's groups %d and %d", first, second)
	}
}

// sequences reads the card and lists the sequence number in each slot of the purse's value groups, current copy first.
func (b *fixture) sequences() (all []uint16) {
	b.chip.Reset()
	if _, err := b.Read(b.chip); err != nil {
		b.Fatal(err)
	}
	for _, sector := range b.purse.sectors[1:] {
		for slot := range b.valueSlots {
			all = append(all, binary.BigEndian.Uint16(b.sector(sector)[2+slot*recordBytes:])&0xFFF)
		}
	}
	return all
}

func TestValueRecordsRotateAndSequenceRollsOver(t *testing.T) {
	for m, want := range map[*Medium][2]string{
		DESFire: {"[4 2 3]", "[0 1 4095]"}, ISO7816: {"[2 4 1 3]", "[1 4095 4094 0]"},
	} {
		b := newFixture(t, m, cards.RecoveryRepair)
		for sequence := money.Amount(2); sequence <= 4097; sequence++ {
			b.topUp(sequence)
			if sequence == 4 && fmt.Sprint(b.sequences()) != want[0] {
				t.Errorf("%s: %v, want %s", m.name, b.sequences(), want[0])
			}
		}
		if got := fmt.Sprint(b.sequences()); got != want[1] || b.view.Balance != 4097 {
			t.Errorf("%s: %s with a balance of %d, want %s", m.name, got, b.view.Balance, want[1])
		}
	}
}

func TestARecordThatWasNeverCommittedIsDropped(t *testing.T) {
	b := newFixture(t, ISO7816, cards.RecoveryLiteral)
	// The directory is the longest write, so this link removes the card just before the commit.
	beforeTheDirectory := cardtest.LinkFunc(func(command []byte) ([]byte, error) {
		if len(command) > ISO7816.sealedDirectoryBytes() {
			return nil, cards.ErrRemoved
		}
		return b.chip.Transmit(command)
	})
	_ = b.transact(beforeTheDirectory, cards.Update{Stamp: cards.Stamp{Time: morning}, Balance: 9999})
	if got := fmt.Sprint(b.sequences(), b.view.Balance); got != "[1 0 2 0] 1800" {
		t.Errorf("after the tear: %s", got)
	}
	b.topUp(500)
	if fmt.Sprint(b.sequences(), b.view.Balance) != "[2 0 1 0] 500" {
		t.Errorf("after the next: %v %d", b.sequences(), b.view.Balance)
	}
}

func TestOnlyRepairKeepsATransactionThroughDamageToItsDirectory(t *testing.T) {
	for recovery, want := range map[cards.Recovery]money.Amount{cards.RecoveryRepair: 500, cards.RecoveryLiteral: 1800} {
		b := newFixture(t, ISO7816, recovery)
		b.topUp(500)
		b.sequences()
		image := b.chip.Image()
		image[bytes.LastIndex(image, b.sector(b.directorySector(b.currentCopy)))+3] ^= 1
		if err := b.chip.Restore(image); err != nil {
			t.Fatal(err)
		}
		b.sequences()
		if b.view.Balance != want {
			t.Errorf("%s: the balance is %d", recovery, b.view.Balance)
		}
	}
}
