package vpcd

import (
	"net"
	"syscall"
)

// acknowledgeNow turns off delayed TCP acknowledgements, which saves 40 ms on each exchange. The virtual card reader
// driver, vpcd, sends a length and its message in separate writes, and its kernel holds back the message until the
// length has been acknowledged.
func acknowledgeNow(connection net.Conn) {
	if tcp, ok := connection.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) {
				_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1)
			})
		}
	}
}
