package desfire

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file has the card's directory, and the commands that concern the whole card or a whole application.

const (
	memoryBytes     = 4096
	maxApplications = 28
	maxKeys         = 14
	maxNameBytes    = 16
	isoIDBytes      = 2
)

// directory is the structure of a card. What it points to is never modified in place, so that clones can share it.
type directory struct {
	card         *application // the card level
	applications []*application
	// usedBytes counts the blocks that applications and files have taken. Only erasing the card frees them.
	usedBytes     int
	eraseDisabled bool
	defaultKey    *[maxKeyBytes + 1]byte // the key and version that new applications get; nil means zeros
}

type application struct {
	aid      AID
	settings byte // the key settings
	keyType  keyType
	keyCount int
	keys     int // the offset of the keys in memory, or factoryKeys; their versions follow them
	files    []file

	isoID      []byte // the ISO file identifier, low byte first, or nil
	name       []byte // the ISO DF name, or nil
	isoFileIDs bool   // data and record files have ISO file identifiers
}

var factoryCard = &application{settings: 0x0F, keyType: keyDES, keyCount: 1, keys: factoryKeys}

// editSelected replaces the selected application with a copy, and returns the copy for the caller to change.
func (c *Chip) editSelected() *application {
	edited := *c.selected
	edited.files = slices.Clone(edited.files)
	if c.selected == c.card {
		c.card = &edited
	} else {
		c.applications = slices.Clone(c.applications)
		c.applications[c.applicationIndex(edited.aid)] = &edited
	}
	c.selected = &edited
	c.selectedFile = nil
	return &edited
}

func (c *Chip) applicationIndex(aid AID) int {
	return slices.IndexFunc(c.applications, func(a *application) bool { return a.aid == aid })
}

// wholeBlocks rounds a size up to the blocks in which memory is allocated.
func wholeBlocks(size int) int { return iso14443.Pages(size) * iso14443.PageBytes }

// reserve takes size bytes of the free memory, and reports whether there were enough.
func (c *Chip) reserve(size int) bool {
	if size > memoryBytes-c.usedBytes {
		return false
	}
	c.usedBytes += size
	return true
}

// version answers in three frames: the hardware, the software, and the UID with the production data.
func (c *Chip) version([]byte) status {
	const nxp, size4K, protocol = 0x04, 0x18, 0x05
	const week, year = 0x01, 0x20 // in BCD
	c.outbound = append(c.outbound, nxp, 1, 1, 1, 0, size4K, protocol)
	c.outbound = append(c.outbound, nxp, 1, 1, 1, 4, size4K, protocol)
	c.outbound = append(c.outbound, c.memory.UID[:]...)
	c.outbound = append(c.outbound, 0, 0, 0, 0, 0, week, year) // the batch number is zero
	c.frameSizes = []int{7, 7}
	return statusOK
}

func (c *Chip) freeMemory([]byte) status {
	c.outbound = append24(c.outbound, memoryBytes-c.usedBytes)
	return statusOK
}

func (c *Chip) cardUID([]byte) status {
	if !c.active() {
		return statusAuthentication
	}
	return c.respond(c.memory.UID[:], modeEnciphered, false)
}

func (c *Chip) selectApplication(aid []byte) status {
	c.Reset()
	if i := c.applicationIndex(AID(aid)); i >= 0 {
		c.selected = c.applications[i]
	} else if AID(aid) != (AID{}) {
		return statusNoApplication
	}
	return statusOK
}

// checkCardLevel checks a command that only the card level accepts. See [Chip.checkSetting].
func (c *Chip) checkCardLevel(setting byte) status {
	if c.selected != c.card {
		return statusNotPermitted
	}
	return c.checkSetting(setting)
}

func (c *Chip) listApplications([]byte) status {
	for _, a := range c.applications {
		c.outbound = append(c.outbound, a.aid[:]...)
	}
	if len(c.outbound) > frameBytes {
		c.frameSizes = []int{frameBytes - frameBytes%len(AID{})} // a frame holds whole identifiers
	}
	return c.checkCardLevel(freeListing)
}

// listNames answers with one frame for each application that has an ISO file identifier.
func (c *Chip) listNames([]byte) status {
	for _, a := range c.applications {
		if a.isoID == nil {
			continue
		}
		entry := slices.Concat(a.aid[:], a.isoID, a.name)
		c.outbound = append(c.outbound, entry...)
		c.frameSizes = append(c.frameSizes, len(entry))
	}
	if len(c.frameSizes) > 0 {
		c.frameSizes = c.frameSizes[:len(c.frameSizes)-1] // the last frame takes the CMAC too
	}
	return c.checkCardLevel(freeListing)
}

func (c *Chip) createApplication(data []byte) status {
	const isoFileIDsFlag, reservedFlag = 0x20, 0x10
	flags, iso := data[4], data[5:]
	a := &application{
		aid:        AID(data),
		settings:   data[3],
		keyType:    keyType(flags & keyTypeMask),
		keyCount:   int(flags & 0x0F),
		isoFileIDs: flags&isoFileIDsFlag != 0,
	}
	if len(iso) >= isoIDBytes {
		a.isoID = bytes.Clone(iso[:isoIDBytes])
		a.name = append(a.name, iso[isoIDBytes:]...)
	}
	switch result := c.checkCardLevel(freeCreation); {
	case result != statusOK:
		return result
	case len(iso) == 1:
		return statusLength
	case flags&reservedFlag != 0:
		return statusParameter
	}
	return c.addApplication(a)
}

// addApplication checks a new application, and gives it memory and default keys.
func (c *Chip) addApplication(a *application) status {
	clashes := func(other *application) bool {
		return other.aid == a.aid || sameID(other.isoID, a.isoID) || sameID(other.name, a.name)
	}
	keyBytes := a.keyCount * (a.keyType.size() + 1)
	switch {
	case a.aid == AID{}, a.keyCount > maxKeys, a.keyType == keyTypeMask, isReservedID(a.isoID):
		return statusParameter
	case slices.ContainsFunc(c.applications, clashes):
		return statusDuplicate
	case len(c.applications) == maxApplications:
		return statusTooMany
	case !c.reserve(wholeBlocks(max(1, keyBytes))):
		return statusOutOfMemory
	}
	a.keys = c.memory.Allocate(keyBytes)
	c.applications = append(slices.Clip(c.applications), a)
	if c.defaultKey != nil {
		for number := range byte(a.keyCount) {
			c.storeKey(a, number, c.defaultKey[:a.keyType.size()], c.defaultKey[maxKeyBytes])
		}
	}
	return statusOK
}

// sameID reports whether two optional identifiers are both present and equal.
func sameID(a, b []byte) bool { return len(a) > 0 && bytes.Equal(a, b) }

// isReservedID reports whether ISO/IEC 7816-4 reserves a file identifier.
func isReservedID(id []byte) bool {
	return id != nil && slices.Contains([]uint16{masterFileID, 0x3FFF, 0xFFFF}, binary.LittleEndian.Uint16(id))
}

// deleteApplication needs the card's master key. The application's own master key will do if the card lets anyone
// create applications.
func (c *Chip) deleteApplication(data []byte) status {
	aid := AID(data)
	i := c.applicationIndex(aid)
	deletesItself := c.selected.aid == aid && c.card.settings&freeCreation != 0
	switch {
	case !c.authenticatedWith(0), c.selected != c.card && !deletesItself:
		return statusAuthentication
	case i < 0:
		return statusNoApplication
	}
	c.applications = slices.Delete(slices.Clone(c.applications), i, i+1)
	return statusOK
}

// erase is FormatPICC. It deletes every application and frees the memory, but keeps the card's key and settings.
func (c *Chip) erase([]byte) status {
	switch {
	case c.selected != c.card || !c.authenticatedWith(0):
		return statusAuthentication
	case c.eraseDisabled:
		return statusNotPermitted
	}
	key, version := c.key(c.card, 0), c.keyVersion(c.card, 0)
	c.applications = nil
	c.memory.Bytes = nil
	c.usedBytes = 0
	if c.card.keys != factoryKeys {
		c.editSelected().keys = factoryKeys
		c.storeCardKey(c.card.keyType, key, version)
	}
	return statusOK
}

// setConfiguration disables erasing for good, or sets the default key. It refuses a random UID and another ATS, which
// are not emulated.
func (c *Chip) setConfiguration(message []byte) status {
	const optionFlags, optionDefaultKey, disableErase = 0, 1, 0x01
	size := 1
	switch option := message[0]; {
	case c.selected != c.card || !c.authenticatedWith(0):
		return statusAuthentication
	case option == optionDefaultKey:
		size = len(c.defaultKey)
	case option != optionFlags:
		return statusParameter
	}
	data, result := c.receive(message, 1, size, modeEnciphered)
	switch {
	case result != statusOK:
		return result
	case message[0] == optionDefaultKey:
		c.defaultKey = new([maxKeyBytes + 1]byte(data))
	case data[0] == disableErase:
		c.eraseDisabled = true
	case data[0] != 0:
		return statusParameter
	}
	return statusOK
}
