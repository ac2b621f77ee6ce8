package kafka

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
)

// newWriter sets everything whose default would lose or delay records: left alone, a writer asks for no
// acknowledgement, ignores keys and holds each batch for a second.
func (c *Cluster) newWriter() *kafka.Writer {
	return &kafka.Writer{
		Addr: c.client.Addr, Transport: c.transport,
		RequiredAcks: kafka.RequireAll, Balancer: kafka.Murmur2Balancer{}, Compression: kafka.Snappy,
		BatchSize: 4000, BatchBytes: 900 << 10, BatchTimeout: 2 * time.Millisecond,
		MaxAttempts: 10, WriteBackoffMin: 100 * time.Millisecond, WriteBackoffMax: time.Second, WriteTimeout: requestTimeout,
	}
}

// Send returns when every replica in sync has the entries. If that fails, it also gives the indexes of
// those that were not acknowledged, which may have arrived all the same.
func (c *Cluster) Send(ctx context.Context, entries []record.Entry) (unacknowledged []int, err error) {
	const usualBytes = 160
	messages, bytes := make([]kafka.Message, len(entries)), make([]byte, 0, usualBytes*len(entries))
	for i := range entries {
		keyStart := len(bytes)
		bytes = recordpb.AppendKey(bytes, &entries[i])
		valueStart := len(bytes)
		bytes = recordpb.Append(bytes, &entries[i])
		messages[i] = kafka.Message{Topic: c.Records, Key: bytes[keyStart:valueStart], Value: bytes[valueStart:]}
		if entries[i].Table == record.Transactions.Table {
			messages[i].Topic = c.Transactions
		}
	}
	if err = c.writer.WriteMessages(ctx, messages...); err == nil {
		return nil, nil
	}
	var each kafka.WriteErrors
	told := errors.As(err, &each)
	for i := range entries {
		if told && each[i] == nil {
			continue
		}
		if unacknowledged = append(unacknowledged, i); told {
			err = each[i]
		}
	}
	return unacknowledged, c.Fail(err)
}
