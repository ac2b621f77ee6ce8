package pcsc

import (
	"runtime"
	"strings"
	"sync"
	"unsafe"
)

// This file is the whole binding: the calls of PC/SC part 5 that we need, as Go functions. The files beside
// it load the system's library, and give the widths of its integers.

// api is one context with the service, and at most one card. Results are the library's codes.
type api interface {
	establish() code
	release()
	listReaders() ([]string, code)
	connect(reader string) code
	reset() code
	disconnect(reset bool)
	atr() ([]byte, code)
	transmit(command []byte) ([]byte, code)
}

const (
	scopeSystem          = 2
	shareExclusive       = 1
	protocolT0OrT1       = 3
	leaveCard, resetCard = 0, 1
)

type library struct {
	establish, release, listReaders, connect, reconnect, disconnect, status, transmit uintptr
}

var load = sync.OnceValues(func() (*library, error) {
	find, err := openLibrary()
	l := &library{}
	for name, address := range map[string]*uintptr{
		"SCardEstablishContext": &l.establish, "SCardReleaseContext": &l.release, "SCardListReaders" + textSuffix: &l.listReaders,
		"SCardConnect" + textSuffix: &l.connect, "SCardReconnect": &l.reconnect, "SCardDisconnect": &l.disconnect,
		"SCardStatus" + textSuffix: &l.status, "SCardTransmit": &l.transmit,
	} {
		if err == nil {
			*address, err = find(name)
		}
	}
	return l, err
})

type system struct {
	*library
	context, card handle
	protocol      dword
	response      [4096]byte
}

func newSystem() (api, error) {
	l, err := load()
	if err != nil {
		return nil, &Error{Cause: ErrNoLibrary, detail: err.Error()}
	}
	return &system{library: l}, nil
}

func (s *system) establish() code {
	return call(s.library.establish, scopeSystem, 0, 0, uintptr(unsafe.Pointer(&s.context)))
}

func (s *system) release() { call(s.library.release, uintptr(s.context)) }

func (s *system) listReaders() ([]string, code) {
	names := make([]byte, 1<<15)
	size := dword(len(names))
	result := call(s.library.listReaders, uintptr(s.context), 0, uintptr(unsafe.Pointer(&names[0])), uintptr(unsafe.Pointer(&size)))
	if result != success {
		return nil, result
	}
	return strings.FieldsFunc(string(names[:size]), func(r rune) bool { return r == 0 }), success
}

func (s *system) connect(reader string) code {
	name := append([]byte(reader), 0)
	return call(s.library.connect, uintptr(s.context), uintptr(unsafe.Pointer(&name[0])), shareExclusive, protocolT0OrT1,
		uintptr(unsafe.Pointer(&s.card)), uintptr(unsafe.Pointer(&s.protocol)))
}

func (s *system) reset() code {
	return call(s.reconnect, uintptr(s.card), shareExclusive, protocolT0OrT1, resetCard, uintptr(unsafe.Pointer(&s.protocol)))
}

func (s *system) disconnect(reset bool) {
	if reset {
		call(s.library.disconnect, uintptr(s.card), resetCard)
	} else {
		call(s.library.disconnect, uintptr(s.card), leaveCard)
	}
}

func (s *system) atr() ([]byte, code) {
	name, atr := make([]byte, 1024), make([]byte, 36)
	nameSize, atrSize, state, protocol := dword(len(name)), dword(len(atr)), dword(0), dword(0)
	result := call(s.status, uintptr(s.card), uintptr(unsafe.Pointer(&name[0])), uintptr(unsafe.Pointer(&nameSize)), uintptr(unsafe.Pointer(&state)),
		uintptr(unsafe.Pointer(&protocol)), uintptr(unsafe.Pointer(&atr[0])), uintptr(unsafe.Pointer(&atrSize)))
	return atr[:min(len(atr), int(atrSize))], result
}

func (s *system) transmit(command []byte) ([]byte, code) {
	request, size := [2]dword{s.protocol, dword(2 * unsafe.Sizeof(s.protocol))}, dword(len(s.response))
	result := call(s.library.transmit, uintptr(s.card), uintptr(unsafe.Pointer(&request)), uintptr(unsafe.Pointer(unsafe.SliceData(command))),
		uintptr(len(command)), 0, uintptr(unsafe.Pointer(&s.response[0])), uintptr(unsafe.Pointer(&size)))
	return s.response[:min(len(s.response), int(size))], result
}

// serviceAdvice says what to start.
func serviceAdvice() string {
	switch runtime.GOOS {
	case "windows":
		return "plug a reader in, or start the Smart Card service (sc start SCardSvr)"
	case "darwin":
		return "plug a reader in, which starts it"
	}
	return "start pcscd, as with: sudo systemctl start pcscd"
}
