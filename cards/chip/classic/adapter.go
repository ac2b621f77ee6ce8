package classic

import (
	"bytes"
	"errors"

	"github.com/faresim/faresim/cards"
)

// Adapter translates the commands with which [Driver] loads a key and authenticates into the forms that one physical
// reader takes. It tries the usual forms in turn, and remembers the first that works. The zero value is ready to use.
//
// Trying is safe for the card. Loading a key does not reach it, and a failed authentication is repeated at most once,
// with the same key. No read or write is ever repeated.
type Adapter struct {
	loadForm       *loadForm // nil until the reader has accepted a key
	authentication byte      // the instruction that has opened a sector, or 0
	key            Key       // the last key that the driver gave
	stored         *Key      // the key that this adapter has put in the reader's non-volatile memory
}

// loadForm is the parameters of a command that loads a key.
type loadForm struct {
	p1, p2 byte
	slot   byte // by which an authentication then names the key
}

// loadForms is in the order of trial. The non-volatile form is last, because it wears the reader's memory and replaces
// a key that the reader's owner may have stored.
var loadForms = []loadForm{
	{},
	{p2: byte(KeyA), slot: 1}, // by key type, as on an SCL3711
	{p2: maxSlot, slot: maxSlot},
	{p1: nonVolatile},
}

func (f *loadForm) byType() bool { return f.p2 == byte(KeyA) }

var errNoLoadForm = errors.New("the reader refuses every known command to load a Classic's key; " +
	"use a reader with the storage-card commands of PC/SC part 3")

type sendFunc = func(command []byte) (response []byte, err error)

// Transmit sends a command by calling send, perhaps several times. Other commands than Driver's two pass unchanged.
// After a failed authentication, send must select the card again.
func (a *Adapter) Transmit(command []byte, send sendFunc) ([]byte, error) {
	if cards.HeaderOf(command) == (cards.Header{classStorage, insLoadKey}) && len(command) == headerBytes+len(Key{}) {
		a.key = Key(command[headerBytes:])
		return a.acceptKey(send)
	}
	if block, keyType, ok := parseAuthentication(command); ok && a.loadForm != nil && command[len(command)-1] == 0 {
		return a.authenticate(block, keyType, send)
	}
	return send(command)
}

// acceptKey loads a.key, and on first use finds out how.
func (a *Adapter) acceptKey(send sendFunc) ([]byte, error) {
	if a.loadForm != nil && a.loadForm.byType() {
		return bytes.Clone(okResponse), nil // the authentication will give the key's type
	}
	if a.loadForm != nil {
		return a.load(a.loadForm, KeyA, send)
	}
	for _, form := range loadForms {
		response, err := a.load(&form, KeyA, send)
		if err != nil {
			return nil, err
		}
		if succeeded(response) {
			a.loadForm = &form
			return response, nil
		}
	}
	return nil, errNoLoadForm
}

// load sends a.key in one form.
func (a *Adapter) load(form *loadForm, keyType KeyType, send sendFunc) ([]byte, error) {
	if a.stored != nil && *a.stored == a.key {
		return bytes.Clone(okResponse), nil
	}
	p2 := form.p2
	if form.byType() {
		p2 = byte(keyType)
	}
	a.stored = nil
	response, err := send(append([]byte{classStorage, insLoadKey, form.p1, p2, byte(len(a.key))}, a.key[:]...))
	if form.p1 == nonVolatile && err == nil && succeeded(response) {
		a.stored = new(a.key)
	}
	return response, err
}

// authenticate opens a sector. Some readers give the same status for a wrong key and for an unknown command, so both
// forms are tried until one has succeeded.
func (a *Adapter) authenticate(block byte, keyType KeyType, send sendFunc) (response []byte, err error) {
	slot := a.loadForm.slot
	for i, command := range [][]byte{
		{classStorage, insAuthenticate, 0, 0, 5, 1, 0, block, byte(keyType), slot},
		{classStorage, insAuthenticateOld, 0, block, byte(keyType), slot},
	} {
		if a.authentication != 0 && a.authentication != command[1] {
			continue
		}
		isRetry := a.authentication == 0 && i > 0 // selecting the card again may have cleared the key
		if a.loadForm.byType() || isRetry {
			response, err = a.load(a.loadForm, keyType, send)
			if err != nil || !succeeded(response) {
				return response, err
			}
		}
		response, err = send(command)
		if err != nil {
			return nil, err
		}
		if succeeded(response) {
			a.authentication = command[1]
			break
		}
	}
	return response, nil
}
