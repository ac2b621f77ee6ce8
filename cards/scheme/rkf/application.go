package rkf

import (
	"bytes"
	"fmt"
)

// This file finds, writes and installs the applications that an operator adds to a card.

// application is an object of type AT1, with a static element and two copies of a dynamic one, or of
// type AT4, whose one static element has the MAC.
type application interface {
	elements() (static, dynamic object)
	legal() bool
}

// kinds lists them, with the PIX under which our directory entries name each.
var kinds = []kind{
	{idContract, 0x21, roleContract, func() application { return newComposed(idContract) }},
	{idProfile, 0x22, roleProfile, func() application { return new(profile) }},
	{idDiscount, 0x23, roleDiscount, func() application { return new(discount) }},
	{idTicket, 0x24, roleTicket, func() application { return newComposed(idTicket) }},
}

type kind struct {
	identifier byte
	pix        uint32
	role       role
	empty      func() application
}

var contractKind, profileKind, discountKind = &kinds[0], &kinds[1], &kinds[2]

func kindOf(identifier byte) *kind {
	for i := range kinds {
		if kinds[i].identifier == identifier {
			return &kinds[i]
		}
	}
	return nil
}

const profileBlocks = 2

// installed is an application where it lies.
type installed struct {
	application
	kind          *kind
	area          area
	static        []byte // as on the card, since the dynamic element's MAC covers it
	dynamicBlocks int
}

func (a *installed) seal() seal { return seal{a.kind.role, a.area.first, a.static} }

func (a *installed) copyStart(which int) int { return len(a.static)/blockBytes + which*a.dynamicBlocks }

// blockSource gives count data blocks, from the index-th of an area on. They are valid until the next call.
type blockSource func(index, count int) ([]byte, error)

// load decodes an application with one copy of its dynamic element. Nothing on the card gives the
// elements' lengths, so it tries those that the area leaves room for (7.3.2), and keeps the one that holds up.
func (s *sealer) load(k *kind, at area, which int, blocks blockSource) (a *installed, found flaws, err error) {
	a = &installed{application: k.empty(), kind: k, area: at}
	static, dynamic := a.elements()
	if dynamic == nil {
		element, err := blocks(0, profileBlocks)
		if err != nil {
			return nil, 0, err
		}
		return a, s.decodeSealed(static, element, a.seal()), nil
	}
	for found = badLayout; found == badLayout && len(a.static) < min(maxBlocks, at.blocks()-2)*blockBytes; {
		block, err := blocks(len(a.static)/blockBytes, 1)
		if err != nil {
			return nil, 0, err
		}
		a.static = append(a.static, block...)
		found = s.decodePlain(static, a.static)
	}
	if found != 0 {
		return a, found, nil
	}
	room := at.blocks() - len(a.static)/blockBytes
	found = badLayout
	for size := max(1, (room-1)/2); size <= min(maxBlocks, room/2) && found&^keyNotHeld != 0; size++ {
		trial := installed{static: a.static, dynamicBlocks: size}
		element, err := blocks(trial.copyStart(which), size)
		if err != nil {
			return nil, 0, err
		}
		flawed := s.decodeSealed(dynamic, element, a.seal())
		if flawed.unless(a.legal(), badLayout); a.dynamicBlocks == 0 || flawed&^keyNotHeld == 0 {
			a.dynamicBlocks, found = size, flawed
		}
		if flawed&(badChecksum|badLayout) == 0 {
			break
		}
	}
	return a, found, nil
}

func (t *terminal) blocksOf(at area) blockSource {
	return func(index, count int) ([]byte, error) {
		return t.buffer[:count*blockBytes], t.read(roleFree, at.first, index, t.buffer[:count*blockBytes])
	}
}

// readApplication returns nil for one that the card lacks. One of type AT1 is not there until the TCAS says so.
func (t *terminal) readApplication(k *kind) (*installed, error) {
	at := t.directory.find(entry{aidTest, k.pix})
	if at.count == 0 || k != profileKind && t.status.Sectors[at.first] == sectorUndefined {
		return nil, nil
	}
	a, found, err := t.load(k, at, t.status.currentCopy(at.first), t.blocksOf(at))
	if err != nil {
		return nil, err
	}
	return a, found.refuse(k.role)
}

// rewrite puts the dynamic element into the spare copy, and points the terminal's TCAS at it.
func (t *terminal) rewrite(a *installed) error {
	_, dynamic := a.elements()
	return t.writeSealed(dynamic, a.dynamicBlocks, a.seal(), a.area.first, a.copyStart(t.status.switchCopy(a.area.first)))
}

// fewestBlocks returns an element's length, or 0 if it does not fit any.
func fewestBlocks(encode func(blocks int) []byte) int {
	for blocks := 1; blocks <= maxBlocks; blocks++ {
		if encode(blocks) != nil {
			return blocks
		}
	}
	return 0
}

// install writes a new application into free sectors, and then into the directory. The commit that
// follows makes one of type AT1 count. Until then its sectors are taken again by the next of its kind.
func (t *terminal) install(k *kind, app application) (*installed, error) {
	a, blocks := &installed{application: app, kind: k}, profileBlocks
	static, dynamic := app.elements()
	if dynamic != nil {
		a.static = bytes.Clone(t.encodePlain(static, fewestBlocks(func(n int) []byte { return t.encodePlain(static, n) })))
		a.dynamicBlocks = fewestBlocks(func(n int) []byte { return t.encodeSealed(dynamic, n, a.seal()) })
		if blocks = a.copyStart(2); len(a.static) == 0 || a.dynamicBlocks == 0 || !app.legal() {
			return nil, doesNotFit(k.role)
		}
	}
	if a.area = t.directory.claim(entry{aidTest, k.pix}, (blocks+dataBlocksPerSector-1)/dataBlocksPerSector); a.area.count == 0 {
		return nil, fmt.Errorf("too few free sectors: %w", doesNotFit(k.role))
	}
	var err error
	if dynamic == nil {
		err = t.writeSealed(static, blocks, a.seal(), a.area.first, 0)
	} else if err = t.write(k.role, a.area.first, 0, a.static); err == nil {
		err = t.rewrite(a)
	}
	if err != nil {
		return nil, err
	}
	return a, t.writeDirectory()
}
