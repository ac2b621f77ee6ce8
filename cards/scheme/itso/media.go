package itso

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/sam"
)

// ITSO is the British smart ticketing specification. The shell is ITSO's application on a card; its header, the shell
// environment, identifies the card. The geometry fields are B (bytes in a sector), S (sectors) and E (directory
// entries). SCTL is the size of the table that chains sectors. A product's variable part, usually a value group, holds
// what changes, such as a balance. A tear is the card leaving the reader in the middle of a transaction.

// Medium is an ITSO customer media definition (CMD): how the sectors of a shell are stored on one kind of chip.
type Medium struct {
	number uint32 // the CMD number
	name   string
	Geometry
	// copies is how many copies of the directory and of each variable part the card holds. It is 1 if the chip commits
	// writes atomically, and 2 if the terminal must protect against tears itself.
	copies     int
	valueSlots int // records in a value group
	logSlots   int // records in the log

	fileName    func(sector uint32) string
	newSectorIO func() sectorIO
	// stock returns the operations on factory cards, and a function that makes an already formatted emulated card.
	stock   func(m *Medium, key *sam.MasterKey) (_ cards.Stock, newChip func(serial uint32) cards.Chip, err error)
	commits func(m *Medium, earlier []cards.Exchange, command []byte) bool
	explain func(m *Medium, earlier []cards.Exchange, command []byte) (string, int)
}

// The supported media.
var (
	DESFire = &Medium{
		number:      7,
		name:        "a MIFARE DESFire",
		Geometry:    Geometry{B: 64, S: 16, E: 8, SCTL: 7},
		copies:      1,
		valueSlots:  3,
		logSlots:    4,
		fileName:    func(sector uint32) string { return desfire.FileName(desfireAID, desfireFile(sector)) },
		newSectorIO: func() sectorIO { return &desfireIO{} },
		stock:       desfireStock,
		commits:     commitsDESFire,
		explain:     explainDESFire,
	}
	ISO7816 = &Medium{
		number:      2,
		name:        "an ISO 7816 processor card",
		Geometry:    Geometry{B: 48, S: 32, E: 8, SCTL: 19},
		copies:      2,
		valueSlots:  2,
		logSlots:    2,
		fileName:    func(sector uint32) string { return iso7816File(sector).Name(0) },
		newSectorIO: func() sectorIO { return &iso7816IO{} },
		stock:       iso7816Stock,
		commits:     commitsISO7816,
		explain:     explainISO7816,
	}
)

// directorySector returns the sector of a directory copy: the last sector for copy 0, and the one before for copy 1.
func (m *Medium) directorySector(which int) uint32 { return m.S - 1 - uint32(which) }

func (m *Medium) sealedDirectoryBytes() int {
	return m.directoryBytes() + directoryInstanceBytes + sealBytes
}

// logSector returns the sector that holds the whole log on a single-copy medium. Other media chain the log's sectors.
func (m *Medium) logSector() uint32 { return m.S - 2 }

// describe returns a sector's size in bytes and a name for its use.
func (m *Medium) describe(sector uint32) (size int, use string) {
	switch {
	case sector == 0:
		return shellBytes, "shell"
	case sector >= m.S-uint32(m.copies):
		return m.sealedDirectoryBytes(), "directory"
	case sector == m.logSector():
		return m.logSlots * slotBytes, "log"
	}
	return int(m.B), fmt.Sprintf("sector %d", sector)
}

// sectorIO reads and writes the sectors of one card. Returned bytes are valid until the next call.
type sectorIO interface {
	// open selects the ITSO application and returns its shell environment.
	open(cards.Link) (shell []byte, err error)
	read(sector uint32, offset, length int) ([]byte, error)
	// authenticate gains write access.
	authenticate(key *sam.AES) error
	write(sector uint32, offset int, data []byte) error
	// commit writes the directory, and makes the transaction take effect.
	commit(sector uint32, directory []byte) error
}

var desfireAID = desfire.AID{0x16, 0x02, 0xA0}

const desfireWriteKey = 1

// desfireFile returns the number of the file that holds a sector.
// The files are numbered in the reverse order of the 16 sectors.
func desfireFile(sector uint32) byte { return byte(15 - sector) }

type desfireIO struct{ desfire.Driver }

func (a *desfireIO) open(link cards.Link) ([]byte, error) {
	a.Connect(link)
	if err := a.Select(desfireAID); err != nil {
		return nil, err
	}
	return a.read(0, 0, shellBytes)
}

func (a *desfireIO) read(sector uint32, offset, length int) ([]byte, error) {
	return a.Read(desfireFile(sector), offset, length)
}

func (a *desfireIO) authenticate(key *sam.AES) error { return a.Authenticate(desfireWriteKey, key) }

func (a *desfireIO) write(sector uint32, offset int, data []byte) error {
	return a.Write(desfireFile(sector), offset, data)
}

func (a *desfireIO) commit(sector uint32, directory []byte) error {
	if err := a.write(sector, 0, directory); err != nil {
		return err
	}
	return cards.InDoubt(a.Commit())
}

// desfireKey derives a card's key. Key 1 is the write key. Key 0 is the application's master key, which validators do
// not need.
func desfireKey(master *sam.MasterKey, uid []byte, number int) sam.Block {
	if number == desfireWriteKey {
		return master.Diversify(uid)
	}
	return master.Diversify(append(uid[:len(uid):len(uid)], byte(number)))
}

func desfireStock(m *Medium, key *sam.MasterKey) (cards.Stock, func(uint32) cards.Chip, error) {
	stock := &desfire.Stock{
		AID:      desfireAID,
		KeyCount: 2,
		Key:      func(uid []byte, number int) sam.Block { return desfireKey(key.Clone(), uid, number) },
	}
	for sector := range m.S {
		size, _ := m.describe(sector)
		stock.Files = append(stock.Files, desfire.File{
			Number:    desfireFile(sector),
			Size:      size,
			Backup:    true,
			MACed:     true,
			Read:      desfire.Free,
			Write:     desfireWriteKey,
			ReadWrite: desfire.Never,
		})
	}
	first := desfire.NewChip(0)
	return stock, func(serial uint32) cards.Chip { return first.WithSerial(serial, stock.Key) }, stock.Format(first)
}

func commitsDESFire(_ *Medium, _ []cards.Exchange, command []byte) bool {
	return desfire.StepOf(cards.Header{}, command) == cards.StepCommit
}

func explainDESFire(m *Medium, _ []cards.Exchange, command []byte) (string, int) {
	return desfire.Explain(command, func(file byte) string {
		_, use := m.describe(15 - uint32(file))
		return use
	})
}

var iso7816AID = append([]byte{0xA0, 0x00, 0x00, 0x02, 0x16}, "ITSO-1"...)

// On the ISO 7816 card each sector is a dedicated file (DF), numbered from firstDedicatedFile.
const firstDedicatedFile = 0x0100

func iso7816File(sector uint32) iso7816.File {
	return iso7816.File{Directory: firstDedicatedFile + uint16(sector), ShortID: 1}
}

type iso7816IO struct {
	iso7816.Driver
	selected uint16
}

// open returns the shell environment, which the card sends in the file control information (FCI) when selected.
func (a *iso7816IO) open(link cards.Link) ([]byte, error) {
	a.Link = link
	a.selected = 0
	return a.Select(iso7816AID)
}

// selectSector selects the sector's dedicated file, unless it is already selected.
func (a *iso7816IO) selectSector(sector uint32) error {
	if f := iso7816File(sector); f.Directory != a.selected {
		a.selected = f.Directory
		return a.SelectDirectory(f.Directory)
	}
	return nil
}

func (a *iso7816IO) read(sector uint32, offset, length int) ([]byte, error) {
	if err := a.selectSector(sector); err != nil {
		return nil, err
	}
	return a.ReadBinary(iso7816File(sector).ShortID, offset, length)
}

func (a *iso7816IO) authenticate(key *sam.AES) error { return a.Authenticate(key) }

func (a *iso7816IO) write(sector uint32, offset int, data []byte) error {
	if err := a.selectSector(sector); err != nil {
		return err
	}
	return a.UpdateBinary(iso7816File(sector).ShortID, offset, data)
}

func (a *iso7816IO) commit(sector uint32, directory []byte) error {
	if err := a.selectSector(sector); err != nil {
		return err
	}
	return cards.InDoubt(a.write(sector, 0, directory))
}

func iso7816Stock(m *Medium, key *sam.MasterKey) (cards.Stock, func(uint32) cards.Chip, error) {
	application := iso7816.Application{Name: iso7816AID, ShowsFirstFile: true}
	for sector := range m.S {
		f := iso7816File(sector)
		f.Size, _ = m.describe(sector)
		application.Files = append(application.Files, f)
	}
	stock := iso7816.NewStock(application, key)
	return stock, stock.NewChip, nil
}

func commitsISO7816(m *Medium, earlier []cards.Exchange, command []byte) bool {
	return iso7816.StepOf(cards.Header{}, command) == cards.StepWrite &&
		iso7816.SelectedDirectory(earlier, command) >= iso7816File(m.directorySector(1)).Directory
}

func explainISO7816(m *Medium, earlier []cards.Exchange, command []byte) (string, int) {
	return iso7816.Explain(earlier, command, func(directory uint16, _ byte) (use string) {
		if directory != 0 {
			_, use = m.describe(uint32(directory - firstDedicatedFile))
		}
		return use
	}), iso7816.KeyBytes(command)
}
