//go:build !linux

package vpcd

import "net"

// acknowledgeNow does nothing, because only Linux has a socket option for immediate TCP acknowledgements.
func acknowledgeNow(net.Conn) {}
