//go:build !linux

package vpcd

import "net"

// acknowledgeNow has a socket option only on Linux.
func acknowledgeNow(net.Conn) {}
