package pcsc

import (
	"runtime"
	"strings"
	"sync"
	"unsafe"
)

// This file wraps the calls of PC/SC part 5 that the package needs as Go functions. The library_*.go files load the
// operating system's library, and the abi_*.go files give the widths of its integer types.
//
// PC/SC is the operating system's interface to card readers. The ATR (answer to reset) is the bytes by which a reader
// reports the type of a card.

// service is one context with the PC/SC service, connected to at most one card. Tests replace it with a fake.
type service interface {
	establish() resultCode
	release()
	listReaders() ([]string, resultCode)
	connect(reader string) resultCode
	reset() resultCode
	disconnect(reset bool)
	atr() ([]byte, resultCode)
	transmit(command []byte) ([]byte, resultCode)
}

const (
	scopeSystem          = 2
	shareExclusive       = 1
	protocolT0OrT1       = 3
	leaveCard, resetCard = 0, 1
)

// library holds the addresses of the PC/SC library's functions.
type library struct {
	establish, release, listReaders, connect, reconnect, disconnect, status, transmit uintptr
}

// loadLibrary loads the PC/SC library on first use.
var loadLibrary = sync.OnceValues(func() (*library, error) {
	find, err := openLibrary()
	l := &library{}
	for name, address := range map[string]*uintptr{
		"SCardEstablishContext":         &l.establish,
		"SCardReleaseContext":           &l.release,
		"SCardListReaders" + textSuffix: &l.listReaders,
		"SCardConnect" + textSuffix:     &l.connect,
		"SCardReconnect":                &l.reconnect,
		"SCardDisconnect":               &l.disconnect,
		"SCardStatus" + textSuffix:      &l.status,
		"SCardTransmit":                 &l.transmit,
	} {
		if err == nil {
			*address, err = find(name)
		}
	}
	return l, err
})

// systemService implements service with the operating system's library.
type systemService struct {
	*library
	context, card handle
	protocol      dword
	response      [4096]byte
}

func newSystemService() (service, error) {
	l, err := loadLibrary()
	if err != nil {
		return nil, &Error{Cause: ErrNoLibrary, detail: err.Error()}
	}
	return &systemService{library: l}, nil
}

func (s *systemService) establish() resultCode {
	return call(s.library.establish, scopeSystem, 0, 0, uintptr(unsafe.Pointer(&s.context)))
}

func (s *systemService) release() { call(s.library.release, uintptr(s.context)) }

func (s *systemService) listReaders() ([]string, resultCode) {
	names := make([]byte, 1<<15)
	size := dword(len(names))
	result := call(s.library.listReaders, uintptr(s.context), 0, uintptr(unsafe.Pointer(&names[0])),
		uintptr(unsafe.Pointer(&size)))
	if result != success {
		return nil, result
	}
	return strings.FieldsFunc(string(names[:size]), func(r rune) bool { return r == 0 }), success
}

func (s *systemService) connect(reader string) resultCode {
	name := append([]byte(reader), 0)
	return call(s.library.connect, uintptr(s.context), uintptr(unsafe.Pointer(&name[0])), shareExclusive, protocolT0OrT1,
		uintptr(unsafe.Pointer(&s.card)), uintptr(unsafe.Pointer(&s.protocol)))
}

func (s *systemService) reset() resultCode {
	return call(s.reconnect, uintptr(s.card), shareExclusive, protocolT0OrT1, resetCard,
		uintptr(unsafe.Pointer(&s.protocol)))
}

func (s *systemService) disconnect(reset bool) {
	if reset {
		call(s.library.disconnect, uintptr(s.card), resetCard)
	} else {
		call(s.library.disconnect, uintptr(s.card), leaveCard)
	}
}

func (s *systemService) atr() ([]byte, resultCode) {
	name, atr := make([]byte, 1024), make([]byte, 36)
	nameSize, atrSize := dword(len(name)), dword(len(atr))
	var state, protocol dword
	result := call(s.status, uintptr(s.card), uintptr(unsafe.Pointer(&name[0])), uintptr(unsafe.Pointer(&nameSize)),
		uintptr(unsafe.Pointer(&state)),
		uintptr(unsafe.Pointer(&protocol)), uintptr(unsafe.Pointer(&atr[0])), uintptr(unsafe.Pointer(&atrSize)))
	return atr[:min(len(atr), int(atrSize))], result
}

func (s *systemService) transmit(command []byte) ([]byte, resultCode) {
	request := [2]dword{s.protocol, dword(2 * unsafe.Sizeof(s.protocol))} // an SCARD_IO_REQUEST
	size := dword(len(s.response))
	result := call(s.library.transmit, uintptr(s.card), uintptr(unsafe.Pointer(&request)),
		uintptr(unsafe.Pointer(unsafe.SliceData(command))),
		uintptr(len(command)), 0, uintptr(unsafe.Pointer(&s.response[0])), uintptr(unsafe.Pointer(&size)))
	return s.response[:min(len(s.response), int(size))], result
}

// serviceAdvice tells the user how to start the PC/SC service on this operating system.
func serviceAdvice() string {
	switch runtime.GOOS {
	case "windows":
		return "plug a reader in, or start the Smart Card service (sc start SCardSvr)"
	case "darwin":
		return "plug a reader in, which starts it"
	}
	return "start pcscd, as with: sudo systemctl start pcscd"
}
