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

// The application has a file for each data group.
const (
	environmentFile = 1
	logFile         = 2
	firstGroupFile  = 3
	lastFile        = 8

	// maxGroupBytes bounds a group's PER.
	maxGroupBytes = 2*iso7816.MaxDataBytes - lengthBytes
	lengthBytes   = 2
)

// aid is of the proprietary category, since nobody has registered one for us.
var aid = append([]byte{0xF0}, "EN15320"...)

// Profile is how one platform keeps a data group in a file (clause 9). Its ID is not a registered one.
type Profile struct {
	ID      uint16
	records bool
	inATS   bool // and otherwise in the FCI
}

// The profiles that terminals know.
var (
	// Records keeps a group in one record, or in two if it fills the first.
	Records = &Profile{ID: 1, records: true, inATS: true}
	// Transparent keeps it after its length.
	Transparent = &Profile{ID: 2}

	profiles = []*Profile{Records, Transparent}
)

// Where a card names its profile, and the version of its key (9.4.3).
const tagProfile, tagKeyVersion = 0x80, 0x81

// The historical bytes hold the profile's ID as two bytes of issuer's data.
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

// Session is the card data interface of 7.3. Groups cross it as BER, and lie on the card as unaligned PER.
// All that is put between Begin and End takes effect together.
type Session struct {
	keys    *sam.Ring[*sam.MasterKey]
	driver  iso7816.Driver
	uid     iso14443.UID
	profile *Profile
	version uint32 // of the card's key
	writing bool

	stored, packed, ber []byte
}

func accessKeys(keys sam.Keys, changes int) *sam.Ring[*sam.MasterKey] {
	return sam.NewRing(keys.MasterKey, "en15320 access", changes, 8)
}

// Begin finds the platform, the application and its profile from what the card answers (annex G).
func (s *Session) Begin(link cards.Link) error {
	s.driver.Link, s.writing = link, false
	historical, hasATS, err := iso14443.ReadHistorical(link)
	if err != nil {
		return err
	} else if !hasATS {
		return cards.Refuse("the card is a memory card, for which there is no EN 15320 profile")
	}
	id, named := bytes.CutPrefix(historical, historicalPrefix)
	id = append(make([]byte, 0, 2), id...) // the next command overwrites it
	if s.uid, err = iso14443.ReadUID(link); err != nil {
		return err
	}
	fci, err := s.driver.Select(aid)
	if err != nil {
		return err
	} else if !named {
		id, _ = iso7816.Find(fci, tagProfile)
	}
	known := slices.IndexFunc(profiles, func(p *Profile) bool { return len(id) == 2 && p.ID == binary.BigEndian.Uint16(id) })
	version, _ := iso7816.Find(fci, tagKeyVersion)
	if known < 0 || len(version) != 1 {
		return cards.Refuse("the EN 15320 card names profile %q and key version %q, which this terminal lacks", hex.EncodeToString(id), hex.EncodeToString(version))
	}
	s.profile, s.version = profiles[known], uint32(version[0])
	return nil
}

// Get returns the group in a file, valid until the next call.
func (s *Session) Get(file byte) (ber []byte, err error) {
	read := s.readTransparent
	if s.profile.records {
		read = s.readRecords
	}
	if err := read(file); err != nil {
		return nil, err
	}
	if s.ber, err = groupType.Unpack(s.ber[:0], s.stored); err != nil {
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

// readTransparent starts with as much as most groups take.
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

// Put writes a group into a file, if it keeps to its ranges. The first one authenticates.
func (s *Session) Put(file byte, ber []byte) error {
	packed, err := groupType.Pack(s.packed[:0], ber)
	if s.packed = packed; err != nil {
		return fmt.Errorf("EN 15320 %w: %w", err, cards.ErrDoesNotFit)
	} else if len(packed) > maxGroupBytes {
		return fmt.Errorf("an EN 15320 data group of %d bytes: %w", len(packed), cards.ErrDoesNotFit)
	}
	if err := s.startWriting(); err != nil {
		return err
	}
	if !s.profile.records {
		packed = append(binary.BigEndian.AppendUint16(s.stored[:0], uint16(len(packed))), packed...)
	}
	// A record that is full says that another follows, if only an empty one.
	for offset := 0; err == nil && (offset < len(packed) || s.profile.records && offset == len(packed)); offset += iso7816.MaxDataBytes {
		if part := packed[offset:min(len(packed), offset+iso7816.MaxDataBytes)]; s.profile.records {
			err = s.driver.UpdateRecord(file, 1+offset/iso7816.MaxDataBytes, part)
		} else {
			err = s.driver.UpdateBinary(file, offset, part)
		}
	}
	return err
}

func (s *Session) startWriting() error {
	if s.writing {
		return nil
	}
	key, held := s.keys.Find(s.version)
	if !held {
		return cards.Refuse("the EN 15320 card has a key of version %d, which is not held", s.version)
	}
	err := s.driver.Authenticate(key.For(s.uid[:]))
	if err == nil {
		err = s.driver.Begin()
	}
	s.writing = err == nil
	return err
}

// End commits what was put.
func (s *Session) End() error {
	if !s.writing {
		return nil
	}
	s.writing = false
	return cards.InDoubt(s.driver.Commit())
}
