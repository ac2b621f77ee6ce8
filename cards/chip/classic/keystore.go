package classic

// This file emulates the reader's store of keys. It takes the commands of several kinds of reader:
//
//	FF 82 00|20 slot 06 key      load a volatile or a non-volatile key into a slot from 00 to 20
//	FF 82 00|20 60|61 06 key     load key A or key B, as on an SCL3711; authentication then ignores its slot
//	FF 88 00 block 60|61 slot    authenticate, in the older form

const (
	nonVolatile = 0x20 // in P1
	maxSlot     = 0x20
)

// keyStore holds the keys that have been loaded into the reader. They survive a reset of the card.
type keyStore struct {
	// A simulation has a chip for each passenger and uses only slot 0, so the other slots take no room until used.
	first       keyWord
	firstLoaded bool
	byType      bool // whether the last key was loaded by its type, and not into a numbered slot
	others      map[byte]keyWord
}

func (s *keyStore) load(slot byte, key keyWord) status {
	byType := KeyType(slot) == KeyA || KeyType(slot) == KeyB
	switch {
	case slot == 0:
		s.first = key
		s.firstLoaded = true
	case slot > maxSlot && !byType:
		return statusBadKeySlot
	case s.others == nil:
		s.others = map[byte]keyWord{slot: key}
	default:
		s.others[slot] = key
	}
	s.byType = byType
	return statusOK
}

// find returns the key that an authentication refers to.
func (s *keyStore) find(keyType KeyType, slot byte) (key keyWord, isLoaded bool) {
	if s.byType && slot <= maxSlot {
		slot = byte(keyType)
	}
	if slot == 0 {
		return s.first, s.firstLoaded
	}
	key, isLoaded = s.others[slot]
	return key, isLoaded
}

// parseAuthentication decodes either form of the authenticate command.
func parseAuthentication(command []byte) (block byte, keyType KeyType, ok bool) {
	switch {
	case len(command) == 10 && command[0] == classStorage && command[1] == insAuthenticate:
		return command[7], KeyType(command[8]), true
	case len(command) == 6 && command[0] == classStorage && command[1] == insAuthenticateOld:
		return command[3], KeyType(command[4]), true
	}
	return 0, 0, false
}
