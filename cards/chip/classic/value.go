package classic

import (
	"encoding/binary"
	"math"
)

// This file emulates value blocks: data blocks that hold a signed number, which the card itself can increment and
// decrement. Each maker of readers has its own commands for them:
//
//	FF B1 00 block 04                      ACS: read the value, most significant byte first
//	FF D7 00 block 05 00|01|02 value       ACS: store, increment or decrement, most significant byte first
//	FF D7 00 block 02 03 target            ACS: copy to another block of the sector
//	FF D4|D8 00 block 04 value             Omnikey: increment or decrement, least significant byte first
//	FF F0 00 block 06 C1|C0 block value    SCM: increment or decrement, least significant byte first

const (
	insReadValue = 0xB1
	insValueACS  = 0xD7
	insIncrement = 0xD4
	insDecrement = 0xD8
	insValueSCM  = 0xF0

	valueBytes    = 4
	addressOffset = 3 * valueBytes
)

// valueOperation is numbered as in the ACS command.
type valueOperation byte

const (
	storeValue valueOperation = iota
	incrementValue
	decrementValue
	copyValue
)

// valueChange is a command that writes a value block.
type valueChange struct {
	operation      valueOperation
	source, target byte
	operand        int32
}

// parseValueChange decodes any maker's command that writes a value block.
func parseValueChange(command []byte) (change valueChange, ok bool) {
	const scmDecrement, scmIncrement = 0xC0, 0xC1
	if len(command) <= headerBytes || command[0] != classStorage || int(command[4]) != len(command)-headerBytes {
		return change, false
	}
	instruction, block, data := command[1], command[3], command[headerBytes:]
	change = valueChange{operation: incrementValue, source: block, target: block}
	switch {
	case instruction == insValueACS && len(data) == 1+valueBytes && valueOperation(data[0]) < copyValue:
		change.operation = valueOperation(data[0])
		change.operand = int32(binary.BigEndian.Uint32(data[1:]))
	case instruction == insValueACS && len(data) == 2 && valueOperation(data[0]) == copyValue:
		change.operation = copyValue
		change.target = data[1]
	case (instruction == insIncrement || instruction == insDecrement) && len(data) == valueBytes:
		if instruction == insDecrement {
			change.operation = decrementValue
		}
		change.operand = int32(binary.LittleEndian.Uint32(data))
	case instruction == insValueSCM && len(data) == 2+valueBytes && data[1] == block &&
		(data[0] == scmIncrement || data[0] == scmDecrement):
		if data[0] == scmDecrement {
			change.operation = decrementValue
		}
		change.operand = int32(binary.LittleEndian.Uint32(data[2:]))
	default:
		return change, false
	}
	return change, true
}

// encodeValue builds a value block: the value three times and an address byte four times, alternately inverted.
func encodeValue(value int32, address byte) (block [BlockBytes]byte) {
	binary.LittleEndian.PutUint32(block[:], uint32(value))
	binary.LittleEndian.PutUint32(block[valueBytes:], ^uint32(value))
	binary.LittleEndian.PutUint32(block[2*valueBytes:], uint32(value))
	copy(block[addressOffset:], []byte{address, ^address, address, ^address})
	return block
}

func decodeValue(block [BlockBytes]byte) (value int32, isValueBlock bool) {
	value = int32(binary.LittleEndian.Uint32(block[:]))
	return value, block == encodeValue(value, block[addressOffset])
}

// readValue reads a block, and leaves its value in c.response.
func (c *Chip) readValue(block byte) (int, status) {
	if _, result := c.read(block); result != statusOK {
		return 0, result
	}
	value, isValueBlock := decodeValue([BlockBytes]byte(c.response[:]))
	if !isValueBlock {
		return 0, statusFailed
	}
	binary.BigEndian.PutUint32(c.response[:], uint32(value))
	return valueBytes, statusOK
}

// changeValue carries out a change. It refuses a result that does not fit 32 bits.
func (c *Chip) changeValue(change valueChange) status {
	source, target := change.source, change.target
	if target == 0 || source%BlocksPerSector == TrailerBlock || target%BlocksPerSector == TrailerBlock {
		return c.refuse(target)
	}
	if change.operation == storeValue {
		return c.write(target, new(encodeValue(change.operand, target)))
	}
	sourceRights := dataRights[c.access().condition(source%BlocksPerSector)]
	targetRights := dataRights[c.access().condition(target%BlocksPerSector)]
	allowed, delta := sourceRights.decrement, -int64(change.operand)
	if change.operation == incrementValue {
		allowed, delta = sourceRights.increment, int64(change.operand)
	}
	if !c.permits(source, allowed) || !c.permits(target, targetRights.decrement) {
		return c.refuse(target)
	}
	value, isValueBlock := decodeValue(c.memory[source])
	result := int64(value) + delta
	if !isValueBlock || result < math.MinInt32 || result > math.MaxInt32 {
		c.authenticatedKey = noKey
		return statusFailed
	}
	c.memory[target] = encodeValue(int32(result), c.memory[source][addressOffset])
	return statusOK
}
