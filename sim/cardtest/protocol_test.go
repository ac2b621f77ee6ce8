package cardtest

import (
	"net"
	"strings"
	"testing"
)

func TestALineMayHave16KiB(t *testing.T) {
	for _, lineEnd := range []string{"\n", "\r\n"} {
		for size, isAccepted := range map[int]bool{16384: true, 16385: false, 20000: false} {
			ours, theirs := net.Pipe()
			const text = `{"type":"hello"}`
			go func() { _, _ = theirs.Write([]byte(text + strings.Repeat(" ", size-len(text)) + lineEnd)) }()
			_, err := newConnection(ours).receive()
			if (err == nil) != isAccepted || err != nil && !strings.Contains(err.Error(), "more than 16384 bytes") {
				t.Errorf("%d bytes and %q: %v", size, lineEnd, err)
			}
			_ = ours.Close()
		}
	}
}
