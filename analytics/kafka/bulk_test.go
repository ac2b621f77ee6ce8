package kafka

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

func TestTheLibraryReadsTheBatchesOfABulkSend(t *testing.T) {
	var unsent []*Encoded
	for i := range 1500 { // over a megabyte, with lengths and indexes of one and two bytes
		unsent = append(unsent, &Encoded{Key: []byte(strconv.Itoa(i)), Value: bytes.Repeat([]byte{byte(i)}, i+1)})
	}
	now := time.UnixMilli(1_700_000_000_123)
	batches := 0
	for ; len(unsent) > 0; batches++ {
		batch, count := encodeBatch(unsent, now)
		var set protocol.RecordSet
		if size, err := set.ReadFrom(bytes.NewBuffer(batch)); err != nil || int(size) != len(batch) {
			t.Fatalf("read %d of %d bytes: %v", size, len(batch), err)
		}
		for i, want := range unsent[:count] {
			got, err := set.Records.ReadRecord()
			if err != nil {
				t.Fatal(err)
			}
			sameContent := bytes.Equal(readAndClose(got.Key), want.Key) && bytes.Equal(readAndClose(got.Value), want.Value)
			if !sameContent || got.Offset != int64(i) || !got.Time.Equal(now) {
				t.Fatalf("message %s came back as %+v", want.Key, got)
			}
		}
		if _, err := set.Records.ReadRecord(); !errors.Is(err, io.EOF) {
			t.Fatalf("after the last message: %v", err)
		}
		unsent = unsent[count:]
	}
	if batches != 2 {
		t.Errorf("got %d batches, want 2", batches)
	}
}
