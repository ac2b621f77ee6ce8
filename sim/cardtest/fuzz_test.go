package cardtest

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"testing"
)

// FuzzProtocol checks that a validator's text is either messages or a protocol error.
func FuzzProtocol(f *testing.F) {
	f.Add(`{"type":"hello","protocol":1,"name":"gate"}` + "\n" + `{"type":"command","data":"FF CA 00 00 00"}` + "\n")
	f.Add(`{"type":"decision","decision":"accepted","balance":5,"elapsed_ms":1.5,"token":12,"memo":"x"}` + "\n")
	f.Add("key FFFFFFFFFFFF\n")
	f.Fuzz(func(t *testing.T, text string) {
		c := &connection{lines: bufio.NewScanner(strings.NewReader(text))}
		c.lines.Buffer(nil, maxLineBytes)
		var err error
		for err == nil {
			_, err = c.receive()
		}
		if _, broken := errors.AsType[protocolError](err); !broken && !errors.Is(err, io.EOF) {
			t.Errorf("got the error %v", err)
		}
	})
}
