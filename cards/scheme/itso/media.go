package itso

import (
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/desfire"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/sam"
)

// Medium is a customer media definition: how a shell's sectors lie on one kind of chip.
type Medium struct {
	number uint32
	name   string
	Geometry
	// copies is 2 where the terminal keeps what changes twice, and 1 where the chip commits writes itself.
	copies, valueSlots, logSlots int

	fileName  func(sector uint32) string
	newAccess func() access
	// stock also returns how to make cards that are formatted already.
	stock   func(m *Medium, key *sam.MasterKey) (_ cards.Stock, newChip func(serial uint32) cards.Chip, err error)
	commits func(m *Medium, earlier []cards.Exchange, command []byte) bool
	explain func(m *Medium, earlier []cards.Exchange, command []byte) (string, int)
}

// The two media.
var (
	DESFire = &Medium{
		number: 7, name: "a MIFARE DESFire", Geometry: Geometry{B: 64, S: 16, E: 8, SCTL: 7}, copies: 1, valueSlots: 3, logSlots: 4,
		fileName:  func(sector uint32) string { return desfire.FileName(desfireAID, desfireFile(sector)) },
		newAccess: func() access { return &desfireAccess{} }, stock: desfireStock, commits: commitsDESFire, explain: explainDESFire,
	}
	ISO7816 = &Medium{
		number: 2, name: "an ISO 7816 processor card", Geometry: Geometry{B: 48, S: 32, E: 8, SCTL: 19}, copies: 2, valueSlots: 2, logSlots: 2,
		fileName:  func(sector uint32) string { return processorFile(sector).Name(0) },
		newAccess: func() access { return &processorAccess{} }, stock: processorStock, commits: commitsProcessor, explain: explainProcessor,
	}
)

// directorySector is the last sector, or the one before it for a second copy.
func (m *Medium) directorySector(which int) uint32 { return m.S - 1 - uint32(which) }

func (m *Medium) sealedDirectoryBytes() int {
	return m.directoryBytes() + directoryInstanceBytes + sealBytes
}

// logSector holds the whole log on a medium that does not chain it.
func (m *Medium) logSector() uint32 { return m.S - 2 }

// describe gives a sector's size and use.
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

// access reaches the sectors of one card. What it returns is valid until the next call.
type access interface {
	open(cards.Link) (shell []byte, err error)
	read(sector uint32, offset, length int) ([]byte, error)
	unlock(key *sam.AES) error
	write(sector uint32, offset int, data []byte) error
	// finish writes the directory that commits a transaction.
	finish(sector uint32, directory []byte) error
}

var desfireAID = desfire.AID{0x16, 0x02, 0xA0}

const desfireWriteKey = 1

func desfireFile(sector uint32) byte { return byte(15 - sector) }

type desfireAccess struct{ desfire.Driver }

func (a *desfireAccess) open(link cards.Link) ([]byte, error) {
	a.Connect(link)
	if err := a.Select(desfireAID); err != nil {
		return nil, err
	}
	return a.read(0, 0, shellBytes)
}

func (a *desfireAccess) read(sector uint32, offset, length int) ([]byte, error) {
	return a.Read(desfireFile(sector), offset, length)
}

func (a *desfireAccess) unlock(key *sam.AES) error { return a.Authenticate(desfireWriteKey, key) }

func (a *desfireAccess) write(sector uint32, offset int, data []byte) error {
	return a.Write(desfireFile(sector), offset, data)
}

func (a *desfireAccess) finish(sector uint32, directory []byte) error {
	if err := a.write(sector, 0, directory); err != nil {
		return err
	}
	return cards.InDoubt(a.Commit())
}

// desfireKey is the write key for 1, and for 0 the application's master key, which validators have no use for.
func desfireKey(master *sam.MasterKey, uid []byte, number int) sam.Block {
	if number == desfireWriteKey {
		return master.Diversify(uid)
	}
	return master.Diversify(append(uid[:len(uid):len(uid)], byte(number)))
}

func desfireStock(m *Medium, key *sam.MasterKey) (cards.Stock, func(uint32) cards.Chip, error) {
	stock := &desfire.Stock{AID: desfireAID, KeyCount: 2, Key: func(uid []byte, number int) sam.Block { return desfireKey(key.Copy(), uid, number) }}
	for sector := range m.S {
		size, _ := m.describe(sector)
		stock.Files = append(stock.Files, desfire.File{
			Number: desfireFile(sector), Size: size, Backup: true, MACed: true, Read: desfire.Free, Write: desfireWriteKey, ReadWrite: desfire.Never,
		})
	}
	first := desfire.NewChip(0)
	return stock, func(serial uint32) cards.Chip { return first.WithSerial(serial, stock.Key) }, stock.Format(first)
}

func commitsDESFire(_ *Medium, _ []cards.Exchange, command []byte) bool {
	return desfire.StepOf(cards.Header{}, command) == cards.Commit
}

func explainDESFire(m *Medium, _ []cards.Exchange, command []byte) (string, int) {
	return desfire.Explain(command, func(file byte) string {
		_, use := m.describe(15 - uint32(file))
		return use
	})
}

var processorAID = append([]byte{0xA0, 0x00, 0x00, 0x02, 0x16}, "ITSO-1"...)

const firstDirectory = 0x0100

func processorFile(sector uint32) iso7816.File {
	return iso7816.File{Directory: firstDirectory + uint16(sector), ShortID: 1}
}

type processorAccess struct {
	iso7816.Driver
	selected uint16
}

// open finds the shell in the FCI.
func (a *processorAccess) open(link cards.Link) ([]byte, error) {
	a.Link, a.selected = link, 0
	return a.Select(processorAID)
}

func (a *processorAccess) enter(sector uint32) error {
	if f := processorFile(sector); f.Directory != a.selected {
		a.selected = f.Directory
		return a.SelectDirectory(f.Directory)
	}
	return nil
}

func (a *processorAccess) read(sector uint32, offset, length int) ([]byte, error) {
	if err := a.enter(sector); err != nil {
		return nil, err
	}
	return a.ReadBinary(processorFile(sector).ShortID, offset, length)
}

func (a *processorAccess) unlock(key *sam.AES) error { return a.Authenticate(key) }

func (a *processorAccess) write(sector uint32, offset int, data []byte) error {
	if err := a.enter(sector); err != nil {
		return err
	}
	return a.UpdateBinary(processorFile(sector).ShortID, offset, data)
}

func (a *processorAccess) finish(sector uint32, directory []byte) error {
	if err := a.enter(sector); err != nil {
		return err
	}
	return cards.InDoubt(a.write(sector, 0, directory))
}

func processorStock(m *Medium, key *sam.MasterKey) (cards.Stock, func(uint32) cards.Chip, error) {
	application := iso7816.Application{Name: processorAID, ShowsFirstFile: true}
	for sector := range m.S {
		f := processorFile(sector)
		f.Size, _ = m.describe(sector)
		application.Files = append(application.Files, f)
	}
	stock := iso7816.NewStock(application, key)
	return stock, stock.NewChip, nil
}

func commitsProcessor(m *Medium, earlier []cards.Exchange, command []byte) bool {
	return iso7816.StepOf(cards.Header{}, command) == cards.Write && iso7816.DirectoryOf(earlier, command) >= processorFile(m.directorySector(1)).Directory
}

func explainProcessor(m *Medium, earlier []cards.Exchange, command []byte) (string, int) {
	return iso7816.Explain(earlier, command, func(directory uint16, _ byte) (use string) {
		if directory != 0 {
			_, use = m.describe(uint32(directory - firstDirectory))
		}
		return use
	}), iso7816.KeyBytes(command)
}
