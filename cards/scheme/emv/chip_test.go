package emv

import (
	"bytes"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards"
)

const (
	selectPPSE = "00A40400 0E 325041592E5359532E4444463031 00"
	selectPSE  = "00A40400 0E 315041592E5359532E4444463031 00"
	selectAID  = "00A40400 07 F0464152451010 00"
	getOptions = "80A80000 02 8300 00"
	getATC     = "80CA9F36 00"
)

func generateAC(p1 string) string { return "80AE" + p1 + "00 2B" + strings.Repeat("00", 43) + "00" }

// send sends commands that are separated by commas, and returns the last response.
func send(card cards.Link, script string) (response []byte) {
	for command := range strings.SplitSeq(script, ",") {
		response, _ = card.Transmit(fromHex(command))
	}
	return response
}

func TestAnswers(t *testing.T) {
	const inTransaction = selectAID + "," + getOptions + ","
	const entry = "4F07F0464152451010 500C4641524553494D2054455354 870101"
	card := issued(t, newScheme(1, 0), 7)
	for _, c := range []struct{ name, script, want string }{
		{"the PPSE", selectPPSE, "6F35 840E325041592E5359532E4444463031 A523 BF0C20 611E" + entry + "9F2A0102 9000"},
		{"the contact directory", selectPSE + ",00B2010C00", "701C 611A" + entry + "9000"},
		{"the end of that directory", selectPSE + ",00B2020C00", "6A83"},
		{"another application", "00A40400 07 A0000000041010 00", "6A82"},
		{"the next application", "00A40402 07 F0464152451010 00", "6A82"},
		{"the master file", "00A40000 02 3F00", "6A86"},
		{"options", selectAID + "," + getOptions, "770E 82020980 9408 10010101 18010300 9000"},
		{"options after a partial name", "00A40400 05 F046415245," + getOptions + "," + getATC, "9F3602 0001 9000"},
		{"options before SELECT", selectPPSE + "," + getOptions, "6985"},
		{"options twice", inTransaction + getOptions, "6985"},
		{"options with data not asked for", selectAID + ",80A80000 03 830100 00", "6700"},
		{"options under another tag", selectAID + ",80A80000 02 8400 00", "6A80"},
		{"too short an answer", selectAID + ",80A80000 02 8300 05", "6C10"},
		{"which changes nothing", selectAID + ",80A80000 02 8300 05," + getOptions + "," + getATC, "9F3602 0001 9000"},
		{"a record", selectAID + ",00B2011C00", "700B 8F0101 9F320103 9F470103 9000"},
		{"a record before SELECT", "00B2011400", "6985"},
		{"an unknown file", selectAID + ",00B2012C00", "6A82"},
		{"an unknown record", selectAID + ",00B2041C00", "6A83"},
		{"record 0", selectAID + ",00B2001C00", "6A86"},
		{"a cryptogram before options", selectAID + "," + generateAC("90"), "6985"},
		{"a second cryptogram", inTransaction + generateAC("90") + "," + generateAC("90"), "6985"},
		{"a cryptogram of no kind", inTransaction + generateAC("C0"), "6A86"},
		{"a cryptogram of too little", inTransaction + "80AE9000 01 00 00", "6700"},
		{"the PIN counter", selectAID + ",80CA9F17 00", "6A88"},
		{"the counter before SELECT", getATC, "6985"},
		{"a record stored after issue", selectAID + ",80E20000 02 7000", "6985"},
		{"erasing without the key", selectAID + ",80E40000 08 0000000000000000", "6982"},
		{"an unknown command", "00200080 00", "6D00"},
		{"an unknown class", "90A40400 00", "6E00"},
		{"the wrong class", selectAID + ",00A80000 02 8300 00", "6E00"},
		{"half a header", "00A4", "6700"},
		{"missing data", "00A40400 07 F046", "6700"},
	} {
		if got := send(card.Clone(), c.script); !bytes.Equal(got, fromHex(c.want)) {
			t.Errorf("%s: got %X, want %s", c.name, got, c.want)
		}
	}
	for p1, kind := range map[string]byte{"00": kindAAC, "10": kindAAC, "40": kindARQC, "80": kindARQC} {
		answer := find(send(card.Clone(), inTransaction+generateAC(p1)), tagResponse)
		isOpen := len(find(answer, tagCryptogram)) == 8 && find(answer, tagSignature) == nil
		if find(answer, tagCryptogramKind)[0] != kind || !isOpen {
			t.Errorf("P1 %s gives %X, want an unsigned cryptogram of kind %X", p1, answer, kind)
		}
	}
}

func TestTheCounterNeverRepeats(t *testing.T) {
	s := newScheme(1, 100)
	card := issued(t, s, 7)
	card.atc = [2]byte{0xFF, 0xFE}
	if _, _, err := tap(s, card); err != nil {
		t.Fatal(err)
	}
	_, _, err := tap(s, card)
	wantRefusal(t, err, "6985")
}

func TestImagesDumpsAndErasing(t *testing.T) {
	s := newScheme(1, 0)
	card := issued(t, s, 7)
	send(card, selectAID+","+getOptions)
	restored, loaded := s.NewChip(8), s.NewChip(7)
	if err := restored.Restore(card.Image()); err != nil || !loaded.Load(card.Dump()) {
		t.Fatalf("the card cannot be copied: %v", err)
	}
	for _, copied := range []cards.Chip{restored, loaded} {
		same := bytes.Equal(copied.Image(), card.Image())
		if _, _, err := tap(s, copied); err != nil || !same {
			t.Errorf("a copy gives %v, and has the same image: %v", err, same)
		}
	}
	if s.NewChip(8).Load(card.Dump()) || restored.Restore(card.Image()[1:]) == nil {
		t.Error("another card's dump, or a short image, is accepted")
	}
	wantRefusal(t, s.NewTerminal().Issue(card, testIssue), "6985")
	if err := s.Format(card); err != nil || !bytes.Equal(card.Image(), s.NewChip(7).Image()) {
		t.Errorf("Format does not leave a new chip: %v", err)
	}
	_, _, err := tap(s, card)
	wantRefusal(t, err, "6985")
}

// FuzzChip sends any command in each state, to a card before and after its issue.
func FuzzChip(f *testing.F) {
	s := newScheme(1, 100)
	chips := []cards.Chip{s.NewChip(7), issued(f, s, 7)}
	for _, command := range []string{selectPPSE, selectAID, getOptions, "00B2021C00", generateAC("90"), "80E28003 02 7000"} {
		for state := range uint8(10) {
			f.Add(state, fromHex(command))
		}
	}
	f.Fuzz(func(t *testing.T, state uint8, command []byte) {
		card := chips[state%2].Clone().(*chip)
		card.state = chipState(state / 2 % 5)
		if response, err := card.Transmit(command); err != nil || len(response) < 2 || len(response) > 256 {
			t.Errorf("got %X, %v", response, err)
		}
		if _, hidden := s.Explain(nil, command); hidden > len(command) {
			t.Errorf("%d bytes of %X are hidden", hidden, command)
		}
		newProfile(cards.DefaultTiming()).Cost(cards.Header{}, command, nil)
	})
}
