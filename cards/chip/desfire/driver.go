package desfire

import (
	"bytes"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

// Driver speaks to a card over a link.
type Driver struct {
	link cards.Link
	session
	message, command, reply []byte
	// draw replaces the host's random number, for a recorded exchange.
	draw *sam.Block
}

// Connect starts with a new card.
func (d *Driver) Connect(link cards.Link) { d.link, d.session = link, session{} }

// frame sends one, and adds the response's data to the reply.
func (d *Driver) frame(code byte, data []byte) (status, error) {
	if d.command = append(d.command[:0], classWrapped, code, 0, 0); len(data) > 0 {
		d.command = append(append(d.command, byte(len(data))), data...)
	}
	d.command = append(d.command, 0)
	response, err := d.link.Transmit(d.command)
	if err != nil {
		return 0, err
	}
	end := len(response) - 2
	if end < 0 || response[end] != statusWrapped {
		return 0, cards.Refuse("the card is no DESFire: it answered % X to command %02X", response[max(0, end):], code)
	}
	result := status(response[end+1])
	if d.reply = append(d.reply, response[:end]...); result != statusOK && result != moreFrames {
		d.session = session{}
		return 0, cards.Refuse("the DESFire answered %v to command %02X", result, code)
	}
	return result, nil
}

// exchange sends a message in frames, and expects so many bytes back, under the session's MAC if there is one.
func (d *Driver) exchange(code byte, message []byte, expected int) ([]byte, error) {
	d.reply = d.reply[:0]
	total := expected
	if d.key != nil {
		total += macBytes
	}
	for result := status(moreFrames); result == moreFrames; code = moreFrames {
		sent, before := min(len(message), commandFrameBytes), len(d.reply)
		var err error
		if result, err = d.frame(code, message[:sent]); err != nil {
			return nil, err
		}
		if message = message[sent:]; len(d.reply) > total || result == moreFrames && sent == 0 && len(d.reply) == before {
			break
		}
	}
	if len(message) > 0 || len(d.reply) != total {
		return nil, cards.Refuse("the DESFire's response has %d bytes, not %d", len(d.reply), total)
	}
	if d.key != nil && !bytes.Equal(d.chain(d.reply[:expected], []byte{byte(statusOK)}), d.reply[expected:]) {
		return nil, cards.Refuse("the DESFire's response fails its session MAC")
	}
	return d.reply[:expected], nil
}

// send is exchange for a command that the session's CMAC covers, but that does not carry it.
func (d *Driver) send(code byte, message []byte) error {
	if d.key != nil {
		d.chain([]byte{code}, message)
	}
	_, err := d.exchange(code, message, 0)
	return err
}

// Select opens an application, and ends any session.
func (d *Driver) Select(aid AID) error {
	d.session = session{}
	return d.send(cmdSelect, aid[:])
}

// Authenticate proves to the card that we hold one of its keys, and has the card prove the same.
//
// The host's random number is made from the card's, so that a run repeats. A recording of a card
// could therefore be played back to this driver, which is for tests and not for guarding money.
func (d *Driver) Authenticate(keyNumber byte, key *sam.AES) error {
	var vector sam.Block
	step := func(code byte, data []byte, want status) (sam.Block, error) {
		d.reply = d.reply[:0]
		if result, err := d.frame(code, data); err != nil {
			return sam.Block{}, err
		} else if result != want || len(d.reply) != len(vector) {
			return sam.Block{}, cards.Refuse("the DESFire broke off its authentication")
		}
		key.Decrypt(&vector, d.reply)
		return sam.Block(d.reply), nil
	}
	d.session = session{}
	card, err := step(cmdAuthenticate, []byte{keyNumber}, moreFrames)
	if err != nil {
		return err
	}
	host, answer := key.CMAC(sam.Block{}, card[:]), rotated(card)
	if d.draw != nil {
		host = *d.draw
	}
	d.message = append(append(d.message[:0], host[:]...), answer[:]...)
	key.Encrypt(&vector, d.message)
	proof, err := step(moreFrames, d.message, statusOK)
	if err == nil && proof != rotated(host) {
		return cards.Refuse("the DESFire does not hold the key that it should")
	} else if err == nil {
		d.session = newSession(keyNumber, host, card)
	}
	return err
}

func (d *Driver) extent(file byte, offset, length int) []byte {
	d.message = append24(append24(append(d.message[:0], file), offset), length)
	return d.message
}

// Read returns part of a file, valid until the next command.
func (d *Driver) Read(file byte, offset, length int) ([]byte, error) {
	if d.extent(file, offset, length); d.key != nil {
		d.chain([]byte{cmdRead}, d.message)
	}
	return d.exchange(cmdRead, d.message, length)
}

// Write stores part of a file that asks for a MAC. It needs a session.
func (d *Driver) Write(file byte, offset int, data []byte) error {
	if d.message = append(d.extent(file, offset, len(data)), data...); d.key != nil {
		d.message = append(d.message, d.chain([]byte{cmdWrite}, d.message)...)
	}
	_, err := d.exchange(cmdWrite, d.message, 0)
	return err
}

// Commit makes the writes to backup files take effect.
func (d *Driver) Commit() error { return d.send(cmdCommit, nil) }

// CreateApplication makes one whose keys are all zeros, and can be changed with the first.
func (d *Driver) CreateApplication(aid AID, keys byte) error {
	const keySettings = 0x0B
	return d.send(cmdCreateApplication, append(aid[:], keySettings, aesKeys|keys))
}

// CreateFile adds a file to the open application.
func (d *Driver) CreateFile(f File) error {
	code, protection := byte(cmdCreateStandard), byte(0)
	if f.Backup {
		code = cmdCreateBackup
	}
	if f.MACed {
		protection = 1
	}
	return d.send(code, append24([]byte{f.Number, protection, f.ReadWrite<<4 | f.Change, f.Read<<4 | f.Write}, f.Size))
}

// ChangeKey needs a session. Changing the session's own key ends it.
func (d *Driver) ChangeKey(number, version byte, old, key sam.Block) error {
	s, proof := &d.session, &old
	if number == d.keyNumber {
		s, proof = new(d.session), nil
		d.session = session{}
	}
	cryptogram := keyCryptogram(number, version, key, proof)
	s.key.Encrypt(&s.vector, cryptogram)
	_, err := d.exchange(cmdChangeKey, append([]byte{number}, cryptogram...), 0)
	return err
}
