package rkf

import (
	"bytes"
	"fmt"
)

// This file reads, writes and installs the optional applications of a card: a contract (TCCO), a customer profile
// (TCCP), a discount basis (TCDB) or a ticket (TCTI). Clause numbers refer to RKF-0022.
//
// RKF is the Nordic travel card specification. An application's static element is written once, and its dynamic element
// changes. An area is a run of sectors. A role is a kind of data on the card, and selects the keys for it. An AID
// (application identifier) names an operator or a system area, and a PIX is its extension; aidTest is the AID that
// faresim uses.

// application is an optional object on a card. Application type 1 (AT1) has a static element and two copies of a
// dynamic element. Type 4 (AT4) has only a static element, which carries the MAC; its dynamic element is nil.
type application interface {
	elements() (static, dynamic object)
	valid() bool
}

// applicationKinds lists the supported applications.
var applicationKinds = []applicationKind{
	{idContract, 0x21, roleContract, func() application { return newTicketOrContract(idContract) }},
	{idProfile, 0x22, roleProfile, func() application { return new(customerProfile) }},
	{idDiscount, 0x23, roleDiscount, func() application { return new(discount) }},
	{idTicket, 0x24, roleTicket, func() application { return newTicketOrContract(idTicket) }},
}

// applicationKind describes how to recognise and decode one kind of application.
type applicationKind struct {
	identifier byte   // the first byte of the application
	pix        uint32 // the proprietary identifier extension (PIX) in faresim's directory entry for the application
	role       role
	newEmpty   func() application
}

var contractKind, profileKind, discountKind = &applicationKinds[0], &applicationKinds[1], &applicationKinds[2]

// kindOf returns the kind of application that starts with the identifier, or nil if there is none.
func kindOf(identifier byte) *applicationKind {
	for i := range applicationKinds {
		if applicationKinds[i].identifier == identifier {
			return &applicationKinds[i]
		}
	}
	return nil
}

const profileBlocks = 2

// installedApplication is an application together with its position on the card.
type installedApplication struct {
	application
	kind          *applicationKind
	area          area
	static        []byte // the static element's bytes, kept because the dynamic element's MAC covers them
	dynamicBlocks int
}

func (a *installedApplication) macContext() macContext {
	return macContext{role: a.kind.role, sector: a.area.first, static: a.static}
}

// copyStart returns the index of the first data block of copy 0 or copy 1 of the dynamic element.
func (a *installedApplication) copyStart(which int) int {
	return len(a.static)/blockBytes + which*a.dynamicBlocks
}

// blockSource reads count data blocks of an area, starting at index. The result is valid until the next call.
type blockSource func(index, count int) ([]byte, error)

// loadApplication decodes an application with copy 0 or copy 1 of its dynamic element. The card does not store the
// elements' lengths, so loadApplication tries each length that fits the area (7.3.2) until the checks pass.
func (s *blockCodec) loadApplication(
	k *applicationKind, at area, which int, blocks blockSource,
) (a *installedApplication, failed failures, err error) {
	a = &installedApplication{application: k.newEmpty(), kind: k, area: at}
	static, dynamic := a.elements()
	if dynamic == nil {
		element, err := blocks(0, profileBlocks)
		if err != nil {
			return nil, 0, err
		}
		return a, s.decodeSealed(static, element, a.macContext()), nil
	}
	// Extend the static element by one block at a time until it decodes. Each dynamic copy needs at least one block.
	failed = badLayout
	for failed == badLayout && len(a.static) < min(maxBlocks, at.blocks()-2)*blockBytes {
		block, err := blocks(len(a.static)/blockBytes, 1)
		if err != nil {
			return nil, 0, err
		}
		a.static = append(a.static, block...)
		failed = s.decodePlain(static, a.static)
	}
	if failed != 0 {
		return a, failed, nil
	}
	// The two dynamic copies share the remaining blocks, of which up to two may be unused.
	remaining := at.blocks() - len(a.static)/blockBytes
	failed = badLayout
	for size := max(1, (remaining-1)/2); size <= min(maxBlocks, remaining/2) && failed&^keyNotHeld != 0; size++ {
		trial := installedApplication{static: a.static, dynamicBlocks: size}
		element, err := blocks(trial.copyStart(which), size)
		if err != nil {
			return nil, 0, err
		}
		trialFailed := s.decodeSealed(dynamic, element, a.macContext())
		trialFailed.require(a.valid(), badLayout)
		if a.dynamicBlocks == 0 || trialFailed&^keyNotHeld == 0 {
			a.dynamicBlocks = size
			failed = trialFailed
		}
		if trialFailed&(badCRC|badLayout) == 0 {
			break
		}
	}
	return a, failed, nil
}

func (t *terminal) blocksOf(at area) blockSource {
	return func(index, count int) ([]byte, error) {
		return t.buffer[:count*blockBytes], t.read(roleFree, at.first, index, t.buffer[:count*blockBytes])
	}
}

// readApplication returns nil if the card has no application of this kind. An AT1 application counts as absent until
// the application status block (TCAS) marks one of its copies as current.
func (t *terminal) readApplication(k *applicationKind) (*installedApplication, error) {
	at := t.directory.find(directoryEntry{AID: aidTest, PIX: k.pix})
	if at.count == 0 || k != profileKind && t.status.Sectors[at.first] == sectorUndefined {
		return nil, nil
	}
	a, failed, err := t.loadApplication(k, at, t.status.currentCopy(at.first), t.blocksOf(at))
	if err != nil {
		return nil, err
	}
	return a, failed.asError(k.role)
}

// writeDynamicElement writes the spare copy, and makes that copy current in the terminal's uncommitted status block.
func (t *terminal) writeDynamicElement(a *installedApplication) error {
	_, dynamic := a.elements()
	start := a.copyStart(t.status.switchCopy(a.area.first))
	return t.writeSealed(dynamic, a.dynamicBlocks, a.macContext(), a.area.first, start)
}

// minBlocks returns the smallest number of blocks that fits, or 0 if none does.
func minBlocks(fits func(blocks int) bool) int {
	for blocks := 1; blocks <= maxBlocks; blocks++ {
		if fits(blocks) {
			return blocks
		}
	}
	return 0
}

// install writes a new application into free sectors, and then lists it in the directory. An AT1 application takes
// effect only at the following commit. If that commit fails, the next install of the same kind reuses the sectors.
func (t *terminal) install(k *applicationKind, app application) (*installedApplication, error) {
	a := &installedApplication{application: app, kind: k}
	blocks := profileBlocks
	static, dynamic := app.elements()
	if dynamic != nil {
		staticBlocks := minBlocks(func(n int) bool { return t.encodePlain(static, n) != nil })
		a.static = bytes.Clone(t.encodePlain(static, staticBlocks))
		a.dynamicBlocks = minBlocks(func(n int) bool { return t.encodeFields(dynamic, n, 0) })
		blocks = a.copyStart(2) // the end of the second copy
		if len(a.static) == 0 || a.dynamicBlocks == 0 || !app.valid() {
			return nil, doesNotFit(k.role)
		}
	}
	sectors := (blocks + dataBlocksPerSector - 1) / dataBlocksPerSector
	a.area = t.directory.allocate(directoryEntry{AID: aidTest, PIX: k.pix}, sectors)
	if a.area.count == 0 {
		return nil, fmt.Errorf("too few free sectors: %w", doesNotFit(k.role))
	}
	var err error
	if dynamic == nil {
		err = t.writeSealed(static, blocks, a.macContext(), a.area.first, 0)
	} else {
		err = t.write(k.role, a.area.first, 0, a.static)
		if err == nil {
			err = t.writeDynamicElement(a)
		}
	}
	if err != nil {
		return nil, err
	}
	return a, t.writeDirectory()
}
