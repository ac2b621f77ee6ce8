package desfire

import (
	"bytes"
	"errors"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
)

// Stock implements [cards.Stock] for cards with one application, and leaves its files empty.
type Stock struct {
	AID      AID
	Files    []File
	KeyCount int
	Key      func(uid []byte, number int) sam.Block
}

// ourKeyVersion marks our keys, so that none is tried on a real card of the same application, which may count failures.
const ourKeyVersion = 0xF5

// NewBlank implements [cards.Stock].
func (*Stock) NewBlank(serial uint32) cards.Chip { return NewChip(serial) }

// list returns the first frame of an answer of any length. A further one would only add to what is foreign.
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

// survey ends with the master key in hand.
func (s *Stock) survey(d *Driver) (found cards.Condition, uid iso14443.UID, err error) {
	if uid, err = iso14443.ReadUID(d.link); err == nil {
		err = d.Select(AID{})
	}
	if errors.Is(err, cards.ErrUnusable) {
		return cards.OtherChip, uid, nil
	} else if err != nil {
		return 0, uid, err
	}
	applications, err := d.list(cmdListApplications)
	switch found = cards.Blank; {
	case err != nil:
		err = reword(err, "it does not list its applications")
	case bytes.Equal(applications, s.AID[:]):
		found, err = cards.Ours, reword(s.checkOurs(d, uid), "its application does not have our keys")
	case len(applications) > 0:
		err = cards.Refuse("it holds someone else's application")
	}
	if err == nil {
		err = reword(d.authenticateMaster(), "its master key is not the factory's")
	}
	return found, uid, err
}

func reword(err error, reason string) error {
	if errors.Is(err, cards.ErrUnusable) {
		return cards.Refusal(reason)
	}
	return err
}

// checkOurs also takes an application that has neither key nor file yet, which is what a cut format leaves.
func (s *Stock) checkOurs(d *Driver, uid iso14443.UID) error {
	if err := d.Select(s.AID); err != nil {
		return err
	}
	key := s.Key(uid[:], 0)
	version, err := d.exchange(cmdKeyVersion, []byte{0}, 1)
	if err == nil && version[0] != ourKeyVersion {
		var files []byte
		if files, err = d.list(cmdListFiles); len(files) > 0 {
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
	if err = cards.MayWrite(found, err); err == nil && found == cards.Ours {
		err = d.send(cmdErase, nil)
	}
	return uid, err
}

// Format implements [cards.Stock].
func (s *Stock) Format(link cards.Link) error {
	d := &Driver{link: link}
	uid, err := s.wipe(d)
	steps := []func() error{
		func() error { return d.CreateApplication(s.AID, byte(s.KeyCount)) },
		func() error { return d.Select(s.AID) },
		func() error { return d.Authenticate(0, sam.NewAES(sam.Block{})) },
	}
	for number := s.KeyCount - 1; number >= 0; number-- { // the change of key 0 ends the session
		steps = append(steps, func() error { return d.ChangeKey(byte(number), ourKeyVersion, sam.Block{}, s.Key(uid[:], number)) })
	}
	steps = append(steps, func() error { return d.Authenticate(0, sam.NewAES(s.Key(uid[:], 0))) })
	for _, f := range s.Files {
		steps = append(steps, func() error { return d.CreateFile(f) })
	}
	for ; err == nil && len(steps) > 0; steps = steps[1:] {
		err = steps[0]()
	}
	return err
}
