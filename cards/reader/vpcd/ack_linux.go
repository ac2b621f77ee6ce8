package vpcd

import (
	"net"
	"syscall"
)

// acknowledgeNow spares each exchange 40 ms. The driver sends a length and its message apart, and its
// kernel holds the second back until ours has acknowledged the first.
func acknowledgeNow(connection net.Conn) {
	if tcp, ok := connection.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) })
		}
	}
}
