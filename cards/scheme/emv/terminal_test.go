package emv

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

var (
	testIssue = cards.Issue{Expires: time.Date(2031, 3, 14, 12, 0, 0, 0, time.UTC).Unix(), Holder: en1545.Child}
	testStamp = cards.Stamp{Time: time.Date(2026, 5, 6, 8, 0, 0, 0, time.UTC).Unix(), Device: 3}
)

func newScheme(seed uint64, signEvery uint32) *Scheme {
	config := cards.TestConfig(seed)
	config.SignEvery = signEvery
	return New(config)
}

func issued(t testing.TB, s *Scheme, serial uint32) *chip {
	t.Helper()
	card := s.NewChip(serial)
	if err := s.NewTerminal().Issue(card, testIssue); err != nil {
		t.Fatal(err)
	}
	card.Reset()
	return card.(*chip)
}

// tap reads a card with a new terminal.
func tap(s *Scheme, link cards.Link) (*cards.View, *cards.Meter, error) {
	meter := &cards.Meter{Link: link, Profile: newProfile(cards.DefaultTiming()), Recording: true}
	reader := s.NewTerminal()
	reader.(cards.Stamper).SetStamp(testStamp)
	view, err := reader.Read(meter)
	return view, meter, err
}

func fromHex(text string) []byte {
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return data
}

// linkFunc is a card that answers as a function does.
type linkFunc func(command []byte) []byte

func (f linkFunc) Transmit(command []byte) ([]byte, error) { return f(command), nil }

// altering passes a card's answers to one instruction through a function.
func altering(card cards.Link, instruction byte, alter func(response []byte) []byte) linkFunc {
	return func(command []byte) []byte {
		response, _ := card.Transmit(command)
		if command[1] == instruction {
			return alter(bytes.Clone(response))
		}
		return response
	}
}

func wantRefusal(t *testing.T, err error, reason string) {
	t.Helper()
	if !errors.Is(err, cards.ErrUnusable) || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v, want a refusal with %q", err, reason)
	}
}

func TestTap(t *testing.T) {
	s := newScheme(1, 0)
	view, meter, err := tap(s, issued(t, s, 7))
	if err != nil {
		t.Fatal(err)
	}
	endOfDay := time.Date(2031, 3, 15, 0, 0, 0, 0, time.UTC).Unix()
	want := &cards.View{Enabled: true, Expires: endOfDay, Holder: en1545.Child, Token: view.Token}
	if !view.Equal(want) || view.Serial != 7 || view.Token <= 0 {
		t.Errorf("the view is %+v, want %+v for card 7", view, want)
	}
	var headers []string
	for _, e := range meter.Exchanges {
		headers = append(headers, fmt.Sprintf("%X", e.Command[:4]))
	}
	const commands = "00A40400 00A40400 80A80000 00B20114 00B2011C 00B2021C 00B2031C 80AE9000"
	if got := strings.Join(headers, " "); got != commands {
		t.Errorf("the commands are %s, want %s", got, commands)
	}
	// A vendor's published range for the exchange with offline authentication.
	if got := meter.Elapsed(); got < 250*time.Millisecond || got > 450*time.Millisecond {
		t.Errorf("the tap takes %v, want 250 to 450 ms", got)
	}
	t.Log(meter.Elapsed())
	wantRefusal(t, s.NewTerminal().Commit(&cards.Update{}), "nothing can be written")
}

func TestSameSeedSameBytes(t *testing.T) {
	transcript := func(seed uint64) string {
		s := newScheme(seed, 0)
		view, meter, _ := tap(s, issued(t, s, 7))
		return fmt.Sprint(view.Token, meter.Exchanges)
	}
	if first, again := transcript(1), transcript(1); first != again || first == transcript(2) {
		t.Error("a tap's bytes must depend on the seed, and on nothing else")
	}
}

func TestExpiryAtTheEndsOfTheRange(t *testing.T) {
	s := newScheme(1, 0)
	for _, c := range []struct{ issued, ends cards.Date }{
		{issued: cards.NewDate(1980, 1, 1), ends: cards.NewDate(2000, 1, 2)},
		{issued: cards.NewDate(2028, 2, 29), ends: cards.NewDate(2028, 3, 1)},
		{issued: cards.NewDate(2049, 12, 31), ends: cards.NewDate(2050, 1, 1)},
		{issued: cards.NewDate(2050, 1, 1), ends: cards.NewDate(2050, 1, 2)},
		{issued: cards.NewDate(2104, 6, 1), ends: cards.NewDate(2100, 1, 1)},
	} {
		card := s.NewChip(1)
		if err := s.NewTerminal().Issue(card, cards.Issue{Expires: int64(c.issued) * secondsPerDay}); err != nil {
			t.Fatal(err)
		}
		if view, _, err := tap(s, card); err != nil || view.Expires != int64(c.ends)*secondsPerDay {
			t.Errorf("issued until %v: got %+v, %v, want it to end as %v starts", c.issued, view, err, c.ends)
		}
	}
}

func TestNumbers(t *testing.T) {
	for _, serial := range []uint32{0, 1, 59, 499_999_999, 500_000_000, 500_000_000 | phoneBit, math.MaxUint32} {
		number := numberOf(serial)
		digits := upperHex(number[:])
		sum := 0
		for i, digit := range digits {
			if i%2 == 0 {
				sum += []int{0, 2, 4, 6, 8, 1, 3, 5, 7, 9}[digit-'0']
			} else {
				sum += int(digit - '0')
			}
		}
		back, ok := serialOf(number[:])
		if digits[:15] != fmt.Sprintf("99999%010d", serial) || sum%10 != 0 || !ok || back != serial {
			t.Errorf("card %d has number %s, with Luhn sum %d, which is read as %d, %v", serial, digits, sum, back, ok)
		}
	}
	for _, other := range []string{"4761739001010119", "9999900000000010", "9999999999999995", "99999000000000AF", "99"} {
		if _, ok := serialOf(fromHex(other)); ok {
			t.Errorf("%s is taken for one of ours", other)
		}
	}
}

func TestPhoneSharesOnlyTheAccountReference(t *testing.T) {
	s := newScheme(1, 0)
	value := func(serial uint32, of tag) string {
		return string(find(issued(t, s, serial).records[0].bytes(), tagRecord, of))
	}
	const card, phone = 7, 7 | phoneBit
	reference := value(card, tagAccountReference)
	if len(reference) != 29 || reference != value(phone, tagAccountReference) || reference == value(8, tagAccountReference) {
		t.Errorf("the reference %q must have 29 characters, and be shared with the phone alone", reference)
	}
	if value(card, tagNumber) == value(phone, tagNumber) || s.Token(card) == s.Token(phone) {
		t.Error("the phone has the card's number or token")
	}
}

func TestEveryAlteredByteIsRefused(t *testing.T) {
	for _, signEvery := range []uint32{0, 100} {
		s := newScheme(1, signEvery)
		card := issued(t, s, 7)
		_, honest, _ := tap(s, card.Clone())
		// The answers to SELECT have labels that nothing signs. An altered record is refused before the signature is
		// looked at, so the recorded answers serve.
		for at := 2; at < len(honest.Exchanges); at++ {
			for i := range honest.Exchanges[at].Response {
				next := 0
				_, _, err := tap(s, linkFunc(func([]byte) []byte {
					if next == len(honest.Exchanges) {
						return nil
					}
					response := bytes.Clone(honest.Exchanges[next].Response)
					if next == at {
						response[i] ^= 0x08
					}
					next++
					return response
				}))
				if !errors.Is(err, cards.ErrUnusable) && (at != 2 || !isOrderOfRecords(i)) {
					t.Errorf("signing 1 in %d, byte %d of answer %d: got %v, want a refusal", signEvery, i, at, err)
				}
			}
		}
	}
}

// isOrderOfRecords reports whether a byte of processingOptions names a file. A recording answers whichever is asked for.
func isOrderOfRecords(i int) bool { return i == 8 || i == 12 }

func TestAlteredExpiryIsRefused(t *testing.T) {
	s := newScheme(1, 0)
	card := issued(t, s, 7)
	find(card.records[0].bytes(), tagRecord, tagExpiry)[2] = 0x31
	_, _, err := tap(s, card)
	wantRefusal(t, err, "not what the card certificate covers")
}

func TestReplayedSignatureIsRefused(t *testing.T) {
	s := newScheme(1, 0)
	var first []byte
	replayer := altering(issued(t, s, 7), insGenerateAC, func(response []byte) []byte {
		if first == nil {
			first = response
		}
		return first
	})
	reader := s.NewTerminal()
	if _, err := reader.Read(replayer); err != nil {
		t.Fatal(err)
	}
	_, err := reader.Read(replayer)
	wantRefusal(t, err, "unpredictable number")
	_, _, err = tap(s, replayer) // at another time and device
	wantRefusal(t, err, "unpredictable number")
}

func TestWrongCryptogramKeyIsRefused(t *testing.T) {
	for _, signEvery := range []uint32{0, 100} {
		s := newScheme(1, signEvery)
		copied := s.NewChip(8).(*chip)
		copied.records = issued(t, s, 7).records
		_, _, err := tap(s, copied)
		wantRefusal(t, err, "the issuer rejects")
	}
}

func TestCertificatesMustMatchTheCard(t *testing.T) {
	s := newScheme(1, 0)
	resign := func(kind *certificateKind, index int, c certificate, signer *privateKey) (*cards.View, error) {
		card := issued(t, s, 7)
		var static []byte
		if kind == &cardCertificate {
			static = slices.Concat(find(card.records[0].bytes(), tagRecord), aip)
		}
		card.records[index].set(wrap(wrap(kind.appendSigned(nil, c, signer, false, static), 0, kind.certificate), 0, tagRecord))
		view, _, err := tap(s, card)
		return view, err
	}
	issuer := certificate{subject: fromHex("99998FFF"), expiry: [2]byte{0x02, 0x27}, key: issuerKey().public}
	_, err := resign(&issuerCertificate, 2, issuer, caKey())
	wantRefusal(t, err, "for other card numbers")
	issuer.subject = fromHex("999FFFFF")
	view, err := resign(&issuerCertificate, 2, issuer, caKey())
	if err != nil || view.Expires != int64(cards.NewDate(2027, 3, 1))*secondsPerDay {
		t.Errorf("got %+v, %v, want the card to expire with its issuer's certificate", view, err)
	}

	card := certificate{subject: fromHex("9999900000000089FFFF"), expiry: [2]byte{0x13, 0x27}, key: cardKey().public}
	_, err = resign(&cardCertificate, 3, card, issuerKey())
	wantRefusal(t, err, "another card number")
	number := numberOf(7)
	copy(card.subject, number[:])
	_, err = resign(&cardCertificate, 3, card, issuerKey())
	wantRefusal(t, err, "not a date")
	card.expiry[0] = 0x12
	card.key.modulus = bytes.Repeat([]byte{0xFF}, len(card.key.modulus))
	_, err = resign(&cardCertificate, 3, card, issuerKey())
	wantRefusal(t, err, "not made with the card's key")
}

func TestUnsignedCards(t *testing.T) {
	full, sampled := newScheme(1, 0), newScheme(1, 100)
	for _, serial := range []uint32{1, 2, 101, 101 | phoneBit, 102 | phoneBit} {
		wantView, want, _ := tap(full, issued(t, full, serial))
		view, got, err := tap(sampled, issued(t, sampled, serial))
		if err != nil || !view.Equal(wantView) || view.Token != wantView.Token {
			t.Fatalf("card %d: got %+v, %v, want %+v", serial, view, err, wantView)
		}
		sameShape := slices.EqualFunc(got.Exchanges, want.Exchanges, func(a, b cards.Exchange) bool {
			return bytes.Equal(a.Command, b.Command) && len(a.Response) == len(b.Response) && a.Cost == b.Cost
		})
		if !sameShape {
			t.Errorf("card %d: the sample changes a command, or the length or time of an answer", serial)
		}
		_, _, err = tap(full, issued(t, sampled, serial))
		if inSample := serial&^phoneBit%100 == 1; inSample != (err == nil) {
			t.Errorf("card %d: a terminal that wants every signature gives %v", serial, err)
		}
	}
}

func TestForeignCardsGetOnlySelect(t *testing.T) {
	s := newScheme(1, 0)
	directory := fromHex("6F23 840E325041592E5359532E4444463031 A511 BF0C0E 610C 4F07A0000000041010 870101 9000")
	for _, c := range []struct {
		name   string
		card   cards.Link
		reason string
	}{
		{name: "a real bank card", card: linkFunc(func([]byte) []byte { return directory }), reason: "not one of faresim's"},
		{name: "another seed's card", card: issued(t, newScheme(2, 0), 7), reason: "other keys"},
	} {
		watched := linkFunc(func(command []byte) []byte {
			if command[1] != insSelect || bytes.Contains(command, fromHex("A000000004")) {
				t.Errorf("%s was sent %X", c.name, command)
			}
			response, _ := c.card.Transmit(command)
			return response
		})
		_, err := s.Survey(watched)
		wantRefusal(t, err, c.reason)
		_, err = s.NewTerminal().Read(watched)
		wantRefusal(t, err, c.reason)
		wantRefusal(t, s.NewTerminal().Issue(watched, testIssue), c.reason)
		wantRefusal(t, s.Wipe(watched), c.reason)
	}
	noDirectory := linkFunc(func([]byte) []byte { return fromHex("6A82") })
	if found, err := s.Survey(noDirectory); found != cards.OtherChip || err != nil {
		t.Errorf("a card without a PPSE gives %v, %v, want another chip", found, err)
	}
}

func TestTearCostsAtMostOneCount(t *testing.T) {
	s := newScheme(1, 100)
	for at := range 8 {
		for outcome := range cards.CutOutcome(cards.NumCutOutcomes) {
			card := issued(t, s, 7)
			_, _, err := tap(s, &cards.Tear{Chip: card, At: at, Outcome: outcome})
			if !errors.Is(err, cards.ErrRemoved) || errors.Is(err, cards.ErrInDoubt) || card.atc[1] > 1 {
				t.Errorf("a cut at %d gives %v and counter %X", at, err, card.atc)
			}
			if _, _, err := tap(s, card); err != nil {
				t.Errorf("after a cut at %d: %v", at, err)
			}
		}
	}
}

func TestNumberIsNeverShown(t *testing.T) {
	s := newScheme(1, 0)
	card := issued(t, s, 1234567)
	_, meter, _ := tap(s, card)
	var shown string
	for _, e := range meter.Exchanges {
		masked := Mask(e.Response)
		if len(masked) != 2*len(e.Response) {
			t.Errorf("%s has another length than %X", masked, e.Response)
		}
		shown += masked
	}
	keys := cards.TestConfig(1).Keys
	inspected := inspectDump(card.Dump(), &keys)
	if len(inspected.Faults) > 0 {
		t.Errorf("a good card has faults %q", inspected.Faults)
	}
	described := fmt.Sprint(inspected.Summary)
	for _, o := range inspected.Objects {
		described += fmt.Sprint(o.Fields)
	}
	for _, text := range []string{shown, described} {
		if strings.Contains(text, "0001234567") || !strings.Contains(text, "999990******567") {
			t.Errorf("the number is not masked in %s", text)
		}
	}
}

// FuzzTerminal replaces one answer of a tap, and one record of a dump.
func FuzzTerminal(f *testing.F) {
	// On an unsigned card, the fuzzer's bytes reach the code behind the RSA operations.
	s := newScheme(1, 100)
	card := issued(f, s, 7)
	_, honest, _ := tap(s, card.Clone())
	for i, e := range honest.Exchanges {
		f.Add(uint8(i), e.Response)
		f.Add(uint8(i), e.Response[:len(e.Response)-2])
	}
	f.Fuzz(func(t *testing.T, at uint8, answer []byte) {
		clone, sent := card.Clone(), 0
		view, _, err := tap(s, linkFunc(func(command []byte) []byte {
			response, _ := clone.Transmit(command)
			sent++
			if sent-1 == int(at%8) {
				return answer
			}
			return response
		}))
		if err != nil && !errors.Is(err, cards.ErrUnusable) || err == nil && view.Serial != 7 {
			t.Errorf("got %+v, %v", view, err)
		}
		if len(Mask(answer)) != 2*len(answer) {
			t.Errorf("the mask of %X has another length", answer)
		}
		dump := card.Dump()
		dump.Files[records[at%4].name()] = answer
		inspectDump(dump, nil)
	})
}

func BenchmarkTap(b *testing.B) {
	for name, signEvery := range map[string]uint32{"signed": 0, "unsigned": 100} {
		b.Run(name, func(b *testing.B) {
			s := newScheme(1, signEvery)
			card, reader := issued(b, s, 7), s.NewTerminal()
			b.ReportAllocs()
			for b.Loop() {
				card.atc = [2]byte{}
				if _, err := reader.Read(card); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkRider is what a run does for an unsigned card that makes one gated journey, and is read for the audit.
func BenchmarkRider(b *testing.B) {
	s := newScheme(1, math.MaxUint32)
	reader := s.NewTerminal()
	b.ReportAllocs()
	for serial := uint32(2); b.Loop(); serial++ {
		card := s.NewChip(serial)
		err := reader.Issue(card, testIssue)
		for i := 0; i < 3 && err == nil; i++ {
			_, err = reader.Read(card)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
