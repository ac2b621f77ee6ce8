package classic

// This file executes the emulated card's commands and enforces its access rules.
//
// The card is a MIFARE Classic. Each sector's last block, its trailer, holds keys A and B and the access bits.

// execute runs one command. It leaves size bytes of response data in c.response.
func (c *Chip) execute(command []byte) (size int, result status) {
	if len(command) < 5 {
		return 0, statusWrongLength
	}
	if command[0] != classStorage || command[2] != 0 && (command[1] != insLoadKey || command[2] != nonVolatile) {
		return 0, statusUnsupported
	}
	p2 := command[3]
	length, data := int(command[4]), command[5:]
	switch command[1] {
	case insGetData:
		return copy(c.response[:], c.memory[0][:4]), statusOK
	case insLoadKey:
		if length == len(Key{}) && len(data) == length {
			return 0, c.keys.load(p2, (*Key)(data).word())
		}
	case insAuthenticate:
		if length == 5 && len(data) == length {
			return 0, c.authenticate(int(data[1])<<8|int(data[2]), KeyType(data[3]), data[4])
		}
	case insAuthenticateOld:
		if len(data) == 1 {
			return 0, c.authenticate(int(p2), KeyType(command[4]), data[0])
		}
	case insReadValue:
		if (length == valueBytes || length == 0) && len(data) == 0 {
			return c.readValue(p2)
		}
	case insValueACS, insValueSCM, insIncrement, insDecrement:
		if change, ok := parseValueChange(command); ok {
			return 0, c.changeValue(change)
		}
	case insRead:
		if (length == BlockBytes || length == 0) && len(data) == 0 {
			return c.read(p2)
		}
	case insWrite:
		if length == BlockBytes && len(data) == length {
			return 0, c.write(p2, (*[BlockBytes]byte)(data))
		}
	default:
		return 0, statusUnsupported
	}
	return 0, statusWrongLength
}

func (c *Chip) authenticate(block int, keyType KeyType, slot byte) status {
	c.authenticatedKey = noKey
	loadedKey, isLoaded := c.keys.find(keyType, slot)
	switch {
	case block >= blockCount:
		return statusNoSuchBlock
	case keyType != KeyA && keyType != KeyB:
		return statusBadKeyType
	case !isLoaded:
		return statusBadKeySlot
	}
	c.sector = byte(block / BlocksPerSector)
	trailer := c.trailer(c.sector)
	key, authenticatedKey := (*Key)(trailer[:]), onlyA
	if keyType == KeyB {
		key, authenticatedKey = (*Key)(trailer[keyBOffset:]), onlyB
	}
	access := c.access()
	if key.word() != loadedKey || !access.valid() {
		return statusFailed
	}
	// If the access bits make key B readable, it counts as plain data: it authenticates, but grants no rights.
	if authenticatedKey == onlyA || trailerRights[access.condition(TrailerBlock)].readKeyB == noKey {
		c.authenticatedKey = authenticatedKey
	}
	return statusOK
}

// access returns the access bits of the sector that was last authenticated.
func (c *Chip) access() accessWord { return (*AccessBits)(c.trailer(c.sector)[accessOffset:]).word() }

// permits reports whether the block's sector was authenticated with one of the allowed keys.
func (c *Chip) permits(block byte, allowed keySet) bool {
	return block/BlocksPerSector == c.sector && c.authenticatedKey&allowed != 0
}

// refuse ends the authentication and returns the status for a refused access to the block.
func (c *Chip) refuse(block byte) status {
	c.authenticatedKey = noKey
	if block >= blockCount {
		return statusNoSuchBlock
	}
	return statusNotAllowed
}

// read copies a block to c.response and returns its size. Keys that may not be read appear as zeros.
func (c *Chip) read(block byte) (int, status) {
	condition := c.access().condition(block % BlocksPerSector)
	if block%BlocksPerSector != TrailerBlock {
		if !c.permits(block, dataRights[condition].read) {
			return 0, c.refuse(block)
		}
		*(*[BlockBytes]byte)(c.response[:]) = c.memory[block]
		return BlockBytes, statusOK
	}
	rights := trailerRights[condition]
	if !c.permits(block, rights.readBits) {
		return 0, c.refuse(block)
	}
	copy(c.response[:], c.memory[block][:])
	clear(c.response[:accessOffset])
	if !c.permits(block, rights.readKeyB) {
		clear(c.response[keyBOffset:])
	}
	return BlockBytes, statusOK
}

// write stores a block. In a trailer it changes only the parts that the authenticated key may write.
func (c *Chip) write(block byte, data *[BlockBytes]byte) status {
	condition := c.access().condition(block % BlocksPerSector)
	if block%BlocksPerSector != TrailerBlock {
		if block == 0 || !c.permits(block, dataRights[condition].write) {
			return c.refuse(block)
		}
		c.memory[block] = *data
		return statusOK
	}
	rights := trailerRights[condition]
	if !c.permits(block, rights.writeKeys|rights.writeBits) {
		return c.refuse(block)
	}
	trailer := &c.memory[block]
	if c.permits(block, rights.writeKeys) {
		copy(trailer[:accessOffset], data[:])
		copy(trailer[keyBOffset:], data[keyBOffset:])
	}
	if c.permits(block, rights.writeBits) {
		copy(trailer[accessOffset:keyBOffset], data[accessOffset:])
	}
	if !c.access().valid() {
		c.authenticatedKey = noKey
	}
	return statusOK
}
