package classic

// This file carries out commands, under the access rules.

// execute leaves size bytes of data in c.response.
func (c *Chip) execute(command []byte) (size int, result status) {
	if len(command) < 5 {
		return 0, statusWrongLength
	}
	if command[0] != classStorage || command[2] != 0 {
		return 0, statusUnsupported
	}
	p2, length, data := command[3], int(command[4]), command[5:]
	switch command[1] {
	case insGetData:
		return copy(c.response[:], c.memory[0][:4]), statusOK
	case insLoadKey:
		if length == len(Key{}) && len(data) == length {
			return 0, c.loadKey(p2, Key(data))
		}
	case insAuthenticate:
		if length == 5 && len(data) == length {
			return 0, c.authenticate(int(data[1])<<8|int(data[2]), KeyType(data[3]), data[4])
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

func (c *Chip) loadKey(slot byte, key Key) status {
	if int(slot) >= len(c.slots) {
		return statusBadKeySlot
	}
	c.slots[slot], c.loaded[slot] = key, true
	return statusOK
}

func (c *Chip) authenticate(block int, keyType KeyType, slot byte) status {
	c.holder = never
	switch {
	case block >= blocks:
		return statusNoSuchBlock
	case keyType != KeyA && keyType != KeyB:
		return statusBadKeyType
	case int(slot) >= len(c.slots) || !c.loaded[slot]:
		return statusBadKeySlot
	}
	c.sector = byte(block / BlocksPerSector)
	trailer := c.trailer(c.sector)
	key, holder := Key(trailer[:]), onlyA
	if keyType == KeyB {
		key, holder = Key(trailer[keyBOffset:]), onlyB
	}
	if key != c.slots[slot] || !c.access().valid() {
		return statusFailed
	}
	// A key B that can be read is only data: it authenticates, but grants nothing.
	if holder == onlyA || trailerRights[c.access().condition(TrailerBlock)].readKeyB == never {
		c.holder = holder
	}
	return statusOK
}

func (c *Chip) access() AccessBits { return AccessBits(c.trailer(c.sector)[accessOffset:]) }

// may reports whether the key that opened the block's sector is among those allowed.
func (c *Chip) may(block byte, allowed keySet) bool {
	return block/BlocksPerSector == c.sector && c.holder&allowed != 0
}

func (c *Chip) refuse(block byte) status {
	c.holder = never
	if block >= blocks {
		return statusNoSuchBlock
	}
	return statusNotAllowed
}

func (c *Chip) read(block byte) (int, status) {
	condition := c.access().condition(block % BlocksPerSector)
	if block%BlocksPerSector != TrailerBlock {
		if !c.may(block, dataRights[condition].read) {
			return 0, c.refuse(block)
		}
		return copy(c.response[:], c.memory[block][:]), statusOK
	}
	rights := trailerRights[condition]
	if !c.may(block, rights.readBits) {
		return 0, c.refuse(block)
	}
	copy(c.response[:], c.memory[block][:])
	clear(c.response[:accessOffset])
	if !c.may(block, rights.readKeyB) {
		clear(c.response[keyBOffset:])
	}
	return BlockBytes, statusOK
}

func (c *Chip) write(block byte, data *[BlockBytes]byte) status {
	condition := c.access().condition(block % BlocksPerSector)
	if block%BlocksPerSector != TrailerBlock {
		if block == 0 || !c.may(block, dataRights[condition].write) {
			return c.refuse(block)
		}
		c.memory[block] = *data
		return statusOK
	}
	rights := trailerRights[condition]
	if !c.may(block, rights.writeKeys|rights.writeBits) {
		return c.refuse(block)
	}
	trailer := &c.memory[block]
	if c.may(block, rights.writeKeys) {
		copy(trailer[:accessOffset], data[:])
		copy(trailer[keyBOffset:], data[keyBOffset:])
	}
	if c.may(block, rights.writeBits) {
		copy(trailer[accessOffset:keyBOffset], data[accessOffset:])
	}
	if !c.access().valid() {
		c.holder = never
	}
	return statusOK
}
