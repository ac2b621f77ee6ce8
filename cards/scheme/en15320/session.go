package en15320

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/chip/iso7816"
	"github.com/faresim/faresim/cards/sam"
)

// This file moves data groups (stored structures, such as a purse or a ticket) to and from an EN 15320 card. Clause
// numbers refer to that standard. BER and PER are ASN.1's Basic and Packed Encoding Rules.

// The short file identifiers of the application. Each data group has its own file.
const (
	environmentFile = 1
	logFile         = 2
	firstGroupFile  = 3
	lastFile        = 8

	// maxGroupBytes is the maximum size of a group's PER encoding.
	maxGroupBytes = 2*iso7816.MaxDataBytes - lengthBytes
	lengthBytes   = 2
)

// aid is the application identifier. It is in the proprietary category because it is not registered.
var aid = append([]byte{0xF0}, "EN15320"...)

// Profile says how one card platform stores a data group in a file (EN 15320 clause 9). The IDs are not registered.
type Profile struct {
	ID      uint16
	records bool // whether files are record files and not transparent files
	inATS   bool // whether the card gives the ID in its answer to select (ATS), or else in its file control information
}

// The profiles that terminals know.
var (
	// Records stores a group in one record, and continues in a second record if the first is full.
	Records = &Profile{ID: 1, records: true, inATS: true}
	// Transparent stores a group in a transparent file, after a two-byte length.
	Transparent = &Profile{ID: 2}

	profiles = []*Profile{Records, Transparent}
)

// The tags under which the file control information (FCI) gives the profile ID and the key version (9.4.3).
const tagProfile, tagKeyVersion = 0x80, 0x81

// historicalPrefix starts the historical bytes of the ATS. It announces two bytes of issuer's data: the profile's ID.
var historicalPrefix = []byte{0x80, 0x52}

func (p *Profile) file(number byte) iso7816.File {
	if p.records {
		return iso7816.File{ShortID: number, Size: iso7816.MaxDataBytes, Records: 2}
	}
	return iso7816.File{ShortID: number, Size: lengthBytes + maxGroupBytes}
}

func (p *Profile) application(keyVersion uint32) iso7816.Application {
	a := iso7816.Application{Name: aid, Transactions: true, Proprietary: []byte{tagKeyVersion, 1, byte(keyVersion)}}
	if p.inATS {
		a.Historical = binary.BigEndian.AppendUint16(slices.Clone(historicalPrefix), p.ID)
	} else {
		a.Proprietary = binary.BigEndian.AppendUint16(append(a.Proprietary, tagProfile, 2), p.ID)
	}
	for number := byte(environmentFile); number <= lastFile; number++ {
		a.Files = append(a.Files, p.file(number))
	}
	return a
}

// Session is the card data interface (7.3). Groups pass through it as BER, and are stored on the card as unaligned PER.
// All calls of Put between Begin and End take effect together.
type Session struct {
	keys    *sam.KeyRing[*sam.MasterKey]
	driver  iso7816.Driver
	uid     iso14443.UID
	profile *Profile
	version uint32 // the version of the card's access key
	writing bool   // whether the chip's transaction has been started

	stored, packed, ber []byte // scratch buffers
}

func accessKeys(keys sam.Keys, changes int) *sam.KeyRing[*sam.MasterKey] {
	return sam.NewKeyRing(keys.MasterKey, "en15320 access", changes, 8)
}

// Begin selects the application, and identifies the card's platform and profile from its responses (annex G).
func (s *Session) Begin(link cards.Link) error {
	s.driver.Link = link
	s.writing = false
	historical, hasATS, err := iso14443.ReadHistorical(link)
	if err != nil {
		return err
	}
	if !hasATS {
		return cards.Refuse("the card is a memory card, for which there is no EN 15320 profile")
	}
	id, named := bytes.CutPrefix(historical, historicalPrefix)
	id = append(make([]byte, 0, 2), id...) // copied because the next command overwrites the response
	s.uid, err = iso14443.ReadUID(link)
	if err != nil {
		return err
	}
	fci, err := s.driver.Select(aid)
	if err != nil {
		return err
	}
	if !named {
		id, _ = iso7816.FindTLV(fci, tagProfile)
	}
	known := slices.IndexFunc(profiles, func(p *Profile) bool {
		return len(id) == 2 && p.ID == binary.BigEndian.Uint16(id)
	})
	version, _ := iso7816.FindTLV(fci, tagKeyVersion)
	if known < 0 || len(version) != 1 {
		return cards.Refuse("the EN 15320 card names profile %q and key version %q, which this terminal lacks",
			hex.EncodeToString(id), hex.EncodeToString(version))
	}
	s.profile = profiles[known]
	s.version = uint32(version[0])
	return nil
}

// Get returns the BER of the group in a file. The result is valid until the next call.
func (s *Session) Get(file byte) (ber []byte, err error) {
	read := s.readTransparent
	if s.profile.records {
		read = s.readRecords
	}
	if err := read(file); err != nil {
		return nil, err
	}
	s.ber, err = groupType.Unpack(s.ber[:0], s.stored)
	if err != nil {
		return nil, cards.Refuse("the data group in file %d of the EN 15320 card is missing or damaged: %v", file, err)
	}
	return s.ber, nil
}

func (s *Session) readRecords(file byte) error {
	s.stored = s.stored[:0]
	for number := 1; number <= 2 && len(s.stored) == (number-1)*iso7816.MaxDataBytes; number++ {
		record, err := s.driver.ReadRecord(file, number)
		if err != nil {
			return err
		}
		s.stored = append(s.stored, record...)
	}
	return nil
}

// readTransparent first reads enough bytes for most groups, and reads more only if the stored length requires it.
func (s *Session) readTransparent(file byte) error {
	const usualBytes = 128
	s.stored = s.stored[:0]
	end := usualBytes
	for len(s.stored) < end {
		data, err := s.driver.ReadBinary(file, len(s.stored), min(end-len(s.stored), iso7816.MaxDataBytes))
		if err != nil {
			return err
		}
		s.stored = append(s.stored, data...)
		end = lengthBytes + min(int(binary.BigEndian.Uint16(s.stored)), maxGroupBytes+1)
	}
	s.stored = append(s.stored[:0], s.stored[lengthBytes:end]...)
	return nil
}

// Put writes a group to a file. It fails if a value is out of range. The first Put of a session authenticates.
func (s *Session) Put(file byte, ber []byte) error {
	packed, err := groupType.Pack(s.packed[:0], ber)
	s.packed = packed
	if err != nil {
		return fmt.Errorf("EN 15320 %w: %w", err, cards.ErrDoesNotFit)
	}
	if len(packed) > maxGroupBytes {
		return fmt.Errorf("an EN 15320 data group of %d bytes: %w", len(packed), cards.ErrDoesNotFit)
	}
	if err := s.startWriting(); err != nil {
		return err
	}
	if !s.profile.records {
		packed = append(binary.BigEndian.AppendUint16(s.stored[:0], uint16(len(packed))), packed...)
	}
	// A full record means that another record follows, so a group that exactly fills one is followed by an empty
	// record.
	for offset := 0; err == nil; offset += iso7816.MaxDataBytes {
		if offset > len(packed) || offset == len(packed) && !s.profile.records {
			break
		}
		part := packed[offset:min(len(packed), offset+iso7816.MaxDataBytes)]
		if s.profile.records {
			err = s.driver.UpdateRecord(file, 1+offset/iso7816.MaxDataBytes, part)
		} else {
			err = s.driver.UpdateBinary(file, offset, part)
		}
	}
	return err
}

// startWriting authenticates and starts the chip's transaction, unless that has been done.
func (s *Session) startWriting() error {
	if s.writing {
		return nil
	}
	key, held := s.keys.Find(s.version)
	if !held {
		return cards.Refuse("the EN 15320 card has a key of version %d, which is not held", s.version)
	}
	err := s.driver.Authenticate(key.ForCard(s.uid[:]))
	if err == nil {
		err = s.driver.Begin()
	}
	s.writing = err == nil
	return err
}

// End commits the groups written by Put.
func (s *Session) End() error {
	if !s.writing {
		return nil
	}
	s.writing = false
	return cards.InDoubt(s.driver.Commit())
}
