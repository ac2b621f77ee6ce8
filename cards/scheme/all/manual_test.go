package all_test

import (
	"bytes"
	"crypto/cipher"
	"crypto/des"
	"encoding/hex"
	"fmt"
	"maps"
	"math/big"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/keyfile"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

// These tests compare the vectors in the integration manual with what the schemes write. A separate program checked the
// vectors by the manual's rules, so a failure means that the page no longer describes the cards.

const (
	manualPath   = "../../../docs/reference/integration.md"
	manualSerial = 305419896
)

// manual is the text of the integration manual.
type manual struct {
	*testing.T
	text string
}

func readManual(t *testing.T) manual {
	content, err := os.ReadFile(manualPath)
	if err != nil {
		t.Fatal(err)
	}
	return manual{T: t, text: strings.ReplaceAll(string(content), "\r\n", "\n")}
}

// between returns the text from the end of start to the next end.
func (m manual) between(start, end string) string {
	m.Helper()
	_, rest, found := strings.Cut(m.text, start)
	if !found {
		m.Fatalf("the manual has no %q", start)
	}
	text, _, _ := strings.Cut(rest, end)
	return text
}

// vector returns the lines of a named code block, with single spaces between their words.
func (m manual) vector(name string) (lines []string) {
	m.Helper()
	for line := range strings.Lines(m.between("```text "+name+"\n", "```")) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

func (m manual) checkVector(name string, got []string) {
	m.Helper()
	if !slices.Equal(m.vector(name), got) {
		m.Errorf("the manual's %s differs from faresim's:\n%s", name, strings.Join(got, "\n"))
	}
}

// lastWords decodes the last word of each line of a vector.
func (m manual) lastWords(name string) (values [][]byte) {
	m.Helper()
	for _, line := range m.vector(name) {
		values = append(values, m.decode(line[strings.LastIndex(line, " ")+1:]))
	}
	return values
}

func (m manual) decode(text string) []byte {
	m.Helper()
	data, err := hex.DecodeString(text)
	if err != nil {
		m.Fatal(err)
	}
	return data
}

// checkKeys checks that "card keys" lists each line of the vectors, as a master key or as a card's key.
func (m manual) checkKeys(card *manualCard, vectors ...string) {
	m.Helper()
	listing, err := (&keyfile.File{Keys: sam.TestKeys(1)}).List(card.definition, card.chip.Dump().UID)
	if err != nil {
		m.Fatal(err)
	}
	var listed []string
	for _, key := range listing.Keys {
		listed = append(listed, key.Name+": "+key.Key)
		for _, own := range key.CardKeys {
			listed = append(listed, key.Name+": "+own.Input+" "+own.Key)
		}
	}
	for _, name := range vectors {
		for _, line := range m.vector(name) {
			if !slices.Contains(listed, line) {
				m.Errorf("%s has %q, but the keys are:\n%s", name, line, strings.Join(listed, "\n"))
			}
		}
	}
}

// manualCard is a card of the manual's vectors. It is a link that records its exchanges.
type manualCard struct {
	*testing.T
	definition *cards.Definition
	scheme     cards.Scheme
	chip       cards.Chip
	exchanges  []cards.Exchange
}

func manualTime(hour, minute int) int64 {
	return time.Date(2026, 1, 5, hour, minute, 0, 0, time.UTC).Unix()
}

func issueManualCard(t *testing.T, name string, holder en1545.Profile) *manualCard {
	t.Helper()
	config := cards.TestConfig(1)
	config.Currency, _ = money.Lookup("EUR")
	definition := cards.Lookup(name)
	scheme, err := definition.New(config)
	if err != nil {
		t.Fatal(err)
	}
	card := &manualCard{T: t, definition: definition, scheme: scheme, chip: scheme.NewChip(manualSerial)}
	err = scheme.NewTerminal().Issue(card, cards.Issue{
		Stamp:   cards.Stamp{Time: manualTime(0, 0)},
		Balance: 2000,
		Expires: en1545.Midnight(cards.NewDate(2031, 1, 1)),
		Holder:  holder,
	})
	if err != nil {
		t.Fatal(err)
	}
	return card
}

func (c *manualCard) Transmit(command []byte) ([]byte, error) {
	response, err := c.chip.Transmit(command)
	c.exchanges = append(c.exchanges, cards.Exchange{Command: bytes.Clone(command), Response: bytes.Clone(response)})
	return response, err
}

// commit makes a transaction in a new presentation.
func (c *manualCard) commit(update cards.Update) *manualCard {
	c.Helper()
	c.chip.Reset()
	c.exchanges = nil
	terminal := c.scheme.NewTerminal()
	_, err := terminal.Begin(c)
	if err == nil {
		err = terminal.Commit(&update)
	}
	if err != nil {
		c.Fatal(err)
	}
	return c
}

func manualCheckIn() cards.Update {
	return cards.Update{
		Stamp:   cards.Stamp{Time: manualTime(8, 30), Device: 7, Sequence: 1},
		Event:   cards.CheckIn,
		Balance: 1650,
		Ticket:  cards.Ticket{Kind: cards.GateTicket, Open: true, Price: 350, From: 4, Start: manualTime(8, 30)},
	}
}

// block returns a data block of a MIFARE Classic.
func (c *manualCard) block(number int) []byte {
	return c.chip.Dump().Files[fmt.Sprint("sector ", number/4)][number%4*16:][:16]
}

// blocks lists the data blocks of a MIFARE Classic that are not all zeros.
func (c *manualCard) blocks() (lines []string) {
	for number := range 64 {
		if number%4 != 3 && !bytes.Equal(c.block(number), make([]byte, 16)) {
			lines = append(lines, fmt.Sprintf("%d %X", number, c.block(number)))
		}
	}
	return lines
}

// blockWrites lists the blocks that the last transaction wrote, in order.
func (c *manualCard) blockWrites() (lines []string) {
	for _, e := range c.exchanges {
		if bytes.HasPrefix(e.Command, []byte{0xFF, 0xD6, 0x00}) {
			lines = append(lines, fmt.Sprintf("%d %X", e.Command[3], e.Command[5:]))
		}
	}
	return lines
}

var fieldRow = regexp.MustCompile(`(?m)^\| (\d+) \| (\d+) \| ([^|]+) \| (\w+) \|`)

// checkFields checks that the fields in the table under a heading follow each other, and that each has its example's
// value in the element that the blocks make.
func (m manual) checkFields(heading string, card *manualCard, blocks ...int) {
	m.Helper()
	var payload []byte
	for _, number := range blocks {
		payload = append(payload, card.block(number)[:15]...)
	}
	slices.Reverse(payload)
	next := uint64(0)
	for _, row := range fieldRow.FindAllStringSubmatch(m.between("#### "+heading+"\n", "\n#"), -1) {
		bit, _ := strconv.ParseUint(row[1], 10, 16)
		width, _ := strconv.ParseUint(row[2], 10, 16)
		example, err := strconv.ParseUint(row[4], 0, 64)
		got := new(big.Int).Rsh(new(big.Int).SetBytes(payload), uint(bit))
		got.And(got, big.NewInt(1<<width-1))
		if err != nil || bit != next || got.Uint64() != example {
			m.Errorf("%s, %s: the card has %v at bit %d, and the field before ends at %d", heading, row[3], got, bit, next)
		}
		next = bit + width
	}
	if next == 0 {
		m.Errorf("%s has no fields", heading)
	}
}

func TestManualRKFPurseCard(t *testing.T) {
	m := readManual(t)
	card := issueManualCard(t, "rkf", en1545.Anonymous)
	m.checkKeys(card, "rkf-keys", "rkf-card-keys")
	m.checkVector("rkf-issued", card.blocks())

	m.checkVector("rkf-check-in", card.commit(manualCheckIn()).blockWrites())
	m.checkVector("rkf-checked-in", card.blocks())
	m.checkFields("Card information", card, 1)
	m.checkFields("Status block", card, 2)
	m.checkFields("Purse, static element", card, 12)
	m.checkFields("Purse, dynamic element", card, 14)
	m.checkFields("Ticket", card, 40, 41, 42)
	m.checkFields("Log record", card, 33)

	seal := m.lastWords("rkf-seal")
	master, input := seal[0], seal[1]
	key := m.desMAC(master, input)
	message := slices.Concat(card.block(0)[:4], card.block(12), card.block(14)[:14])
	code := m.desMAC(key, message)
	want := [][]byte{master, input, key, message, code, card.block(14)}
	if !slices.EqualFunc(seal, want, bytes.Equal) || !bytes.HasSuffix(card.block(14), []byte{code[1], code[0]}) {
		t.Errorf("the steps of the seal are %X", want)
	}

	m.checkVector("rkf-check-out", card.commit(cards.Update{
		Stamp:   cards.Stamp{Time: manualTime(8, 52), Device: 8, Sequence: 1},
		Event:   cards.CheckOut,
		Balance: 1800,
		Ticket: cards.Ticket{
			Kind: cards.GateTicket, Price: 200, From: 4, To: 9, Start: manualTime(8, 30), End: manualTime(8, 52),
		},
	}).blockWrites())
	m.checkVector("rkf-top-up", card.commit(cards.Update{
		Stamp:   cards.Stamp{Time: manualTime(9, 0), Device: 2, Sequence: 1},
		Event:   cards.TopUp,
		Balance: 2800,
	}).blockWrites())
	m.checkVector("rkf-block", card.commit(cards.Update{
		Stamp: cards.Stamp{Time: manualTime(9, 30), Device: 7, Sequence: 2},
		Event: cards.Block,
	}).blockWrites())
}

func TestManualRKFCarnetCard(t *testing.T) {
	m := readManual(t)
	card := issueManualCard(t, "rkf", en1545.Child)
	m.checkVector("rkf-holder", slices.DeleteFunc(card.blocks(), func(line string) bool {
		return slices.Contains(m.vector("rkf-issued"), line)
	}))
	m.checkVector("rkf-sale", card.commit(cards.Update{
		Stamp:   cards.Stamp{Time: manualTime(8, 0), Device: 2, Sequence: 1},
		Event:   cards.Sale,
		Balance: 500,
		Product: cards.Product{
			ID: 3, Carnet: true, Rides: 10, Price: 1500,
			Start: manualTime(0, 0), End: en1545.Midnight(cards.NewDate(2026, 2, 4)),
		},
	}).blockWrites())

	checkIn := manualCheckIn()
	checkIn.Balance = 500
	checkIn.Ticket.Price = 0
	checkIn.UsesCarnetRide = true
	checkIn.FareState = []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}
	m.checkVector("rkf-carnet", card.commit(checkIn).blockWrites())
	m.checkFields("Fare area", card, 16, 17)
	m.checkFields("Holder", card, 48, 49)
	m.checkFields("Product", card, 57, 58, 60)
}

// desMAC follows the manual's definition, with the standard library's DES.
func (m manual) desMAC(key, message []byte) []byte {
	block, err := des.NewCipher(key)
	if err != nil {
		m.Fatal(err)
	}
	padded := slices.Concat(message, make([]byte, -len(message)&7))
	cipher.NewCBCEncrypter(block, make([]byte, 8)).CryptBlocks(padded, padded)
	return padded[len(padded)-8:]
}

func TestManualDES(t *testing.T) {
	m := readManual(t)
	for _, line := range m.vector("des") {
		words := strings.Fields(line)
		if got := m.desMAC(m.decode(words[0]), m.decode(words[1])); !bytes.Equal(got, m.decode(words[2])) {
			t.Errorf("%s: the MAC is %X", line, got)
		}
	}
	start := strings.Fields(m.vector("des-chain")[0])[0]
	x := m.decode(start)
	for range 1000 {
		x = m.desMAC(x, x)
	}
	m.checkVector("des-chain", []string{fmt.Sprintf("%s %X", start, x)})
}

func TestManualCRC(t *testing.T) {
	m := readManual(t)
	// A block of the issued card shows that this is the CRC that faresim uses.
	block := issueManualCard(t, "rkf", en1545.Anonymous).block(12)
	for _, line := range append(m.vector("rkf-crc"), fmt.Sprintf("%X %X", block[:15], block[15:])) {
		data, want, _ := strings.Cut(line, " ")
		crc := byte(0xC7)
		for _, b := range m.decode(data) {
			crc ^= b
			for range 8 {
				crc = crc<<1 ^ crc>>7*0x1D
			}
		}
		if crc != m.decode(want)[0] {
			t.Errorf("%s: the CRC is %02X", line, crc)
		}
	}
}

// files lists a processor card's files that are not all zeros, without their trailing zeros.
func (c *manualCard) files() (lines []string) {
	files := c.chip.Dump().Files
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if data := bytes.TrimRight(files[name], "\x00"); len(data) > 0 {
			lines = append(lines, fmt.Sprintf("%s: %X", name, data))
		}
	}
	return lines
}

// commands lists the last transaction's commands, with the responses to those that authenticate.
func (c *manualCard) commands() (lines []string) {
	var previous cards.Header
	for _, e := range c.exchanges {
		line := fmt.Sprintf("%X", e.Command)
		if c.definition.StepOf(previous, e.Command) == cards.StepAuthenticate {
			line += fmt.Sprintf(" -> %X", e.Response)
		}
		lines = append(lines, line)
		previous = cards.HeaderOf(e.Command)
	}
	return lines
}

func TestManualProcessorCards(t *testing.T) {
	m := readManual(t)
	for _, scheme := range []string{"itso-desfire", "itso-7816", "en15320"} {
		card := issueManualCard(t, scheme, en1545.Anonymous)
		m.checkVector(scheme+"-issued", card.files())
		m.checkVector(scheme+"-check-in", card.commit(manualCheckIn()).commands())
		if scheme == "itso-7816" { // it has the keys and the seal of the DESFire
			continue
		}
		family, _, _ := strings.Cut(scheme, "-")
		m.checkKeys(card, family+"-keys")
		seal := m.lastWords(family + "-seal")
		key, message, want := seal[0], seal[1], seal[2]
		if code := sam.NewAES(sam.Block(key)).CMAC(sam.Block{}, message); !bytes.Equal(code[:8], want) {
			t.Errorf("%s: the message's CMAC is %X", scheme, code)
		}
		if !card.holdsBits(want) {
			t.Errorf("%s: the card lacks the seal %X", scheme, want)
		}
	}
}

// holdsBits reports whether a file has the bytes, starting at any bit.
func (c *manualCard) holdsBits(data []byte) bool {
	inBinary := func(data []byte) string {
		return strings.NewReplacer(" ", "", "[", "", "]", "").Replace(fmt.Sprintf("%08b", data))
	}
	for _, file := range c.chip.Dump().Files {
		if strings.Contains(inBinary(file), inBinary(data)) {
			return true
		}
	}
	return false
}

func TestManualKeyFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "my.keys")
	if err := os.WriteFile(path, []byte(strings.Join(readManual(t).vector("key-file"), "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := keyfile.Read(path); err != nil {
		t.Error(err)
	}
}
