package desfire

import (
	"bytes"
	"crypto/subtle"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
)

// This file sends commands to a MIFARE DESFire. A frame is one piece of a long message, and a session is the key and
// chained CMAC that card and host share after authenticating.

// Driver is the host's side of the protocol: it sends commands to a card over a link.
type Driver struct {
	link cards.Link
	session
	message, command, reply []byte
	// fixedRandom, if set, replaces the host's random number, so that tests can replay a recorded exchange.
	fixedRandom *sam.Block
}

// Connect attaches the driver to a link and discards any session.
func (d *Driver) Connect(link cards.Link) { d.link, d.session = link, session{} }

// frame sends one frame, and appends the response's data to d.reply.
func (d *Driver) frame(code byte, data []byte) (status, error) {
	d.command = append(d.command[:0], classWrapped, code, 0, 0)
	if len(data) > 0 {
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
	d.reply = append(d.reply, response[:end]...)
	if result != statusOK && result != moreFrames {
		d.session = session{}
		return 0, cards.Refuse("the DESFire answered %v to command %02X", result, code)
	}
	return result, nil
}

// exchange sends a message in as many frames as it needs, and returns the response, which must have the expected
// length. In a session it also verifies the response's MAC.
func (d *Driver) exchange(code byte, message []byte, expected int) ([]byte, error) {
	d.reply = d.reply[:0]
	total := expected
	if d.key != nil {
		total += macBytes
	}
	for {
		sent := min(len(message), driverFrameBytes)
		before := len(d.reply)
		result, err := d.frame(code, message[:sent])
		if err != nil {
			return nil, err
		}
		message = message[sent:]
		// Stop if the card sends too much, or asks for more frames while no data moves either way.
		stalled := sent == 0 && len(d.reply) == before
		if result != moreFrames || len(d.reply) > total || stalled {
			break
		}
		code = moreFrames
	}
	if len(message) > 0 || len(d.reply) != total {
		return nil, cards.Refuse("the DESFire's response has %d bytes, not %d", len(d.reply), total)
	}
	if d.key != nil && !bytes.Equal(d.chainCMAC(d.reply[:expected], []byte{byte(statusOK)}), d.reply[expected:]) {
		return nil, cards.Refuse("the DESFire's response fails its session MAC")
	}
	return d.reply[:expected], nil
}

// send exchanges a command that has no response data. In a session the command advances the CMAC, but does not carry
// it.
func (d *Driver) send(code byte, message []byte) error {
	if d.key != nil {
		d.chainCMAC([]byte{code}, message)
	}
	_, err := d.exchange(code, message, 0)
	return err
}

// Select opens an application, and ends any session.
func (d *Driver) Select(aid AID) error {
	d.session = session{}
	return d.send(cmdSelect, aid[:])
}

// Authenticate performs mutual AES authentication with one of the selected application's keys, and starts a session.
//
// The host's random number is derived from the card's, so that runs are reproducible. A recording of a card could
// therefore be replayed to this driver. It is meant for testing and must not protect real money.
func (d *Driver) Authenticate(keyNumber byte, key *sam.AES) error {
	var iv sam.Block
	step := func(code byte, data []byte, want status) (sam.Block, error) {
		d.reply = d.reply[:0]
		result, err := d.frame(code, data)
		if err != nil {
			return sam.Block{}, err
		}
		if result != want || len(d.reply) != len(iv) {
			return sam.Block{}, cards.Refuse("the DESFire broke off its authentication")
		}
		key.Decrypt(&iv, d.reply)
		return sam.Block(d.reply), nil
	}
	d.session = session{}
	card, err := step(cmdAuthenticate, []byte{keyNumber}, moreFrames)
	if err != nil {
		return err
	}
	host, answer := key.CMAC(sam.Block{}, card[:]), rotated(card)
	if d.fixedRandom != nil {
		host = *d.fixedRandom
	}
	d.message = append(append(d.message[:0], host[:]...), answer[:]...)
	key.Encrypt(&iv, d.message)
	proof, err := step(moreFrames, d.message, statusOK)
	if err != nil {
		return err
	}
	if proof != rotated(host) {
		return cards.Refuse("the DESFire does not hold the key that it should")
	}
	d.session = newAESSession(keyNumber, host, card)
	return nil
}

// extent starts d.message with the file number, offset and length of a read or write, and returns it.
func (d *Driver) extent(file byte, offset, length int) []byte {
	d.message = append24(append24(append(d.message[:0], file), offset), length)
	return d.message
}

// Read returns part of a file, valid until the next command.
func (d *Driver) Read(file byte, offset, length int) ([]byte, error) {
	d.extent(file, offset, length)
	if d.key != nil {
		d.chainCMAC([]byte{cmdRead}, d.message)
	}
	return d.exchange(cmdRead, d.message, length)
}

// Write stores part of a file that requires a MAC. The driver must be authenticated.
func (d *Driver) Write(file byte, offset int, data []byte) error {
	d.message = append(d.extent(file, offset, len(data)), data...)
	if d.key != nil {
		d.message = append(d.message, d.chainCMAC([]byte{cmdWrite}, d.message)...)
	}
	_, err := d.exchange(cmdWrite, d.message, 0)
	return err
}

// Commit makes the writes to backup files take effect.
func (d *Driver) Commit() error { return d.send(cmdCommit, nil) }

// CreateApplication creates an application with the given number of AES keys. The keys are all zeros, and key 0
// permits changing them.
func (d *Driver) CreateApplication(aid AID, keys byte) error {
	const keySettings = 0x0B
	return d.send(cmdCreateApplication, append(aid[:], keySettings, byte(keyAES)|keys))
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

// ChangeKey replaces a key of the selected application. The driver must be authenticated. Changing the key that the
// session was authenticated with ends the session.
func (d *Driver) ChangeKey(number, version byte, old, key sam.Block) error {
	s := &d.session
	sent := key
	own := number == d.keyNumber
	if own {
		s = new(d.session)
		d.session = session{}
	} else {
		subtle.XORBytes(sent[:], key[:], old[:])
	}
	message := append([]byte{number}, append(sent[:], version)...)
	message = s.appendCRC(message, []byte{cmdChangeKey}, message)
	if !own {
		message = s.appendCRC(message, key[:])
	}
	cryptogram := s.pad(message[1:])
	s.encrypt(cryptogram)
	_, err := d.exchange(cmdChangeKey, append([]byte{number}, cryptogram...), 0)
	return err
}
