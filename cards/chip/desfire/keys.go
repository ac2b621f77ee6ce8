package desfire

import (
	"bytes"
	"crypto/des"
	"crypto/subtle"
)

// This file stores the card's keys, and enforces the key settings.

// keyType is the cipher of an application's keys, as the top two bits of a key count or key number give it.
type keyType byte

const (
	keyDES      keyType = 0x00 // DES or two-key triple DES
	key3K3DES   keyType = 0x40
	keyAES      keyType = 0x80
	keyTypeMask         = 0xC0

	maxKeyBytes = 24
	// factoryKeys is the offset of a card master key that was never changed. It is all zeros, and takes no memory, so
	// the images that workflow histories hold have only the applications.
	factoryKeys = -1
)

func (t keyType) size() int {
	if t == key3K3DES {
		return maxKeyBytes
	}
	return 16
}

// The low four bits of the key settings.
const (
	masterKeyChangeable = 1 << iota
	freeListing
	freeCreation
	settingsChangeable
)

// The high four bits of the key settings are the number of the key that changes the other keys, or one of these.
const (
	changedByItself = 0xE
	frozenKeys      = 0xF
)

// key returns a key's bytes in the chip's memory.
func (c *Chip) key(a *application, number byte) []byte {
	size := a.keyType.size()
	if a.keys == factoryKeys {
		return make([]byte, size)
	}
	return c.memory.Bytes[a.keys+int(number)*size:][:size]
}

func (a *application) versionOffset(number byte) int {
	return a.keys + a.keyCount*a.keyType.size() + int(number)
}

// keyVersion returns a key's version. A DES key keeps it in the parity bits of its first eight bytes.
func (c *Chip) keyVersion(a *application, number byte) (version byte) {
	if a.keyType == keyAES {
		return c.memory.Bytes[a.versionOffset(number)]
	}
	for _, b := range c.key(a, number)[:des.BlockSize] {
		version = version<<1 | b&1
	}
	return version
}

func (c *Chip) storeKey(a *application, number byte, key []byte, version byte) {
	copy(c.key(a, number), key)
	c.memory.Bytes[a.versionOffset(number)] = version
}

// storeCardKey replaces the card's master key, which alone can change its type. The card level must be selected.
func (c *Chip) storeCardKey(kind keyType, key []byte, version byte) {
	card := c.editSelected()
	card.keyType = kind
	if card.keys == factoryKeys {
		card.keys = c.memory.Allocate(maxKeyBytes + 1)
	}
	c.storeKey(card, 0, key, version)
}

// checkSetting checks a command that needs the selected application's master key, unless the given key setting is on.
func (c *Chip) checkSetting(setting byte) status {
	if c.selected.settings&setting == 0 && !c.authenticatedWith(0) {
		return statusAuthentication
	}
	return statusOK
}

func (c *Chip) keySettings([]byte) status {
	c.outbound = append(c.outbound, c.selected.settings, byte(c.selected.keyType)|byte(c.selected.keyCount))
	return c.checkSetting(freeListing)
}

func (c *Chip) changeKeySettings(message []byte) status {
	switch {
	case !c.authenticatedWith(0):
		return statusAuthentication
	case c.selected.settings&settingsChangeable == 0:
		return statusNotPermitted
	}
	data, result := c.receive(message, 0, 1, modeEnciphered)
	if result == statusOK {
		c.editSelected().settings = data[0]
	}
	return result
}

func (c *Chip) getKeyVersion(data []byte) status {
	if int(data[0]) >= c.selected.keyCount {
		return statusNoSuchKey
	}
	c.outbound = append(c.outbound, c.keyVersion(c.selected, data[0]))
	return statusOK
}

// checkKeyChange checks that the session may change a key of the selected application.
func (c *Chip) checkKeyChange(number byte) status {
	needed := c.selected.settings >> 4
	frozen := needed == frozenKeys
	switch {
	case number == 0:
		needed = 0
		frozen = c.selected.settings&masterKeyChangeable == 0
	case needed == changedByItself:
		needed = number
	case needed == number:
		needed = 0 // only the master key changes the key that changes the others
	}
	switch {
	case !c.active():
		return statusAuthentication
	case int(number) >= c.selected.keyCount:
		return statusNoSuchKey
	case frozen:
		return statusNotPermitted
	case c.keyNumber != needed:
		return statusAuthentication
	}
	return statusOK
}

// changeKey replaces a key of the selected application. Changing the session's own key ends the session. For any other
// key, the host proves that it knows the old key: it sends the new key XOR the old, and a checksum of the new key.
func (c *Chip) changeKey(message []byte) status {
	// Only the card level heeds the key type in the key number.
	number, kind := message[0]&^keyTypeMask, c.selected.keyType
	if c.selected == c.card {
		kind = keyType(message[0] & keyTypeMask)
	}
	if result := c.checkKeyChange(number); result != statusOK {
		return result
	}
	if kind == keyTypeMask {
		return statusParameter
	}
	own := number == c.keyNumber
	dataBytes, checksumBytes := kind.size(), c.crcBytes()
	if kind == keyAES {
		dataBytes++ // the version
	}
	if !own {
		checksumBytes *= 2
	}
	cryptogram := message[1:]
	if len(cryptogram) != c.paddedSize(dataBytes+checksumBytes) {
		return statusLength
	}
	c.decrypt(cryptogram)
	key := bytes.Clone(cryptogram[:kind.size()])
	checksums := c.commandCRC(message[:1], cryptogram[:dataBytes])
	if !own {
		subtle.XORBytes(key, key, c.key(c.selected, number))
		checksums = c.appendCRC(checksums, key)
	}
	if !isZeroPadded(cryptogram[dataBytes:], checksums) {
		return statusIntegrity
	}
	var version byte
	if kind == keyAES {
		version = cryptogram[len(key)]
	}
	if c.selected == c.card {
		c.storeCardKey(kind, key, version)
	} else {
		c.storeKey(c.selected, number, key, version)
	}
	if own {
		c.session = session{}
	}
	return statusOK
}
