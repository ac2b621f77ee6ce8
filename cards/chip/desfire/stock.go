package desfire

import (
	"bytes"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// This file prepares MIFARE DESFire cards for use. A survey finds out, without writing, whether a card is blank
// (factory state), ours (has this network's keys) or someone else's. Test keys are the card keys that faresim derives
// from a seed number.

// Stock formats and wipes DESFire cards. It implements [cards.Stock]. A formatted card has one application with empty
// files, and the keys that Key derives from the card's UID.
type Stock struct {
	AID      AID
	Files    []File
	KeyCount int
	Key      func(uid []byte, number int) sam.Block
}

// testKeyVersion is the version byte of the keys that Format writes. It is checked before authenticating, so that no
// test key is tried on a real card with the same application, which may count failed attempts.
const testKeyVersion = 0xF5

// NewBlank implements [cards.Stock].
func (*Stock) NewBlank(serial uint32) cards.Chip { return NewChip(serial) }

// list sends a listing command and returns only the first frame of the response. A card with enough entries to need
// more frames is someone else's in any case.
func (d *Driver) list(code byte) ([]byte, error) {
	d.reply = d.reply[:0]
	_, err := d.frame(code, nil)
	return d.reply, err
}

// Survey implements [cards.Stock].
func (s *Stock) Survey(link cards.Link) (cards.Condition, error) {
	found, _, err := s.survey(&Driver{link: link})
	return found, err
}

// survey returns the card's condition and UID. If the card is blank or formatted, the driver is left authenticated
// with the card's master key.
func (s *Stock) survey(d *Driver) (found cards.Condition, uid iso14443.UID, err error) {
	uid, err = iso14443.ReadUID(d.link)
	if err == nil {
		err = d.Select(AID{})
	}
	if errors.Is(err, cards.ErrUnusable) {
		return cards.OtherChip, uid, nil
	}
	if err != nil {
		return 0, uid, err
	}
	applications, err := d.list(cmdListApplications)
	found = cards.Blank
	switch {
	case err != nil:
		err = withReason(err, "it does not list its applications")
	case bytes.Equal(applications, s.AID[:]):
		found = cards.Ours
		err = withReason(s.checkTestKeys(d, uid), "its application does not have our keys")
	case len(applications) > 0:
		err = cards.Refuse("it holds someone else's application")
	}
	if err == nil {
		err = withReason(d.authenticateMaster(), "its master key is not the factory's")
	}
	return found, uid, err
}

// withReason replaces a card's refusal with one that gives the reason. It returns other errors unchanged.
func withReason(err error, reason string) error {
	if errors.Is(err, cards.ErrUnusable) {
		return cards.Refusal(reason)
	}
	return err
}

// checkTestKeys returns an error unless the application has the stock's keys. It also accepts an application with
// default keys and no files, which is what an interrupted Format leaves.
func (s *Stock) checkTestKeys(d *Driver, uid iso14443.UID) error {
	if err := d.Select(s.AID); err != nil {
		return err
	}
	key := s.Key(uid[:], 0)
	version, err := d.exchange(cmdKeyVersion, []byte{0}, 1)
	if err == nil && version[0] != testKeyVersion {
		var files []byte
		files, err = d.list(cmdListFiles)
		if len(files) > 0 {
			err = cards.ErrUnusable
		}
		key = sam.Block{}
	}
	if err == nil {
		err = d.Authenticate(0, sam.NewAES(key))
	}
	if err == nil {
		err = d.Select(AID{})
	}
	return err
}

// Wipe implements [cards.Stock].
func (s *Stock) Wipe(link cards.Link) error {
	_, err := s.wipe(&Driver{link: link})
	return err
}

// wipe erases the whole card, since deleting an application would not free its memory.
func (s *Stock) wipe(d *Driver) (iso14443.UID, error) {
	found, uid, err := s.survey(d)
	err = cards.CheckWritable(found, err)
	if err == nil && found == cards.Ours {
		err = d.send(cmdErase, nil)
	}
	return uid, err
}

// Format implements [cards.Stock].
func (s *Stock) Format(link cards.Link) error {
	d := &Driver{link: link}
	uid, err := s.wipe(d)
	if err != nil {
		return err
	}
	if err := d.CreateApplication(s.AID, byte(s.KeyCount)); err != nil {
		return err
	}
	if err := d.Select(s.AID); err != nil {
		return err
	}
	var defaultKey sam.Block
	if err := d.Authenticate(0, sam.NewAES(defaultKey)); err != nil {
		return err
	}
	// Key 0 is changed last, because changing it ends the session.
	for number := s.KeyCount - 1; number >= 0; number-- {
		if err := d.ChangeKey(byte(number), testKeyVersion, defaultKey, s.Key(uid[:], number)); err != nil {
			return err
		}
	}
	if err := d.Authenticate(0, sam.NewAES(s.Key(uid[:], 0))); err != nil {
		return err
	}
	for _, f := range s.Files {
		if err := d.CreateFile(f); err != nil {
			return err
		}
	}
	return nil
}
