package kafka

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
)

// maxBatchBytes keeps a batch under the megabyte that brokers accept by default.
const maxBatchBytes = 900 << 10

func (c *Cluster) topicOf(table *record.Table) string {
	if table == record.Transactions.Table {
		return c.TransactionsTopic
	}
	return c.RecordsTopic
}

// newWriter overrides every default of kafka-go that would lose or delay records. By default, a writer asks for no
// acknowledgement, ignores keys when it picks a partition, and holds each batch for a second.
func (c *Cluster) newWriter() *kafka.Writer {
	return &kafka.Writer{
		Addr:            c.client.Addr,
		Transport:       c.transport,
		RequiredAcks:    kafka.RequireAll,
		Balancer:        kafka.Murmur2Balancer{},
		Compression:     kafka.Snappy,
		BatchSize:       4000,
		BatchBytes:      maxBatchBytes,
		BatchTimeout:    2 * time.Millisecond,
		MaxAttempts:     10,
		WriteBackoffMin: 100 * time.Millisecond,
		WriteBackoffMax: time.Second,
		WriteTimeout:    requestTimeout,
	}
}

// Send writes entries to Kafka, and returns when all in-sync replicas have them. On failure it also returns the indexes
// of the entries that were not acknowledged. Those entries may still have arrived.
func (c *Cluster) Send(ctx context.Context, entries []record.Entry) (unacknowledged []int, err error) {
	const typicalMessageBytes = 160
	messages := make([]kafka.Message, len(entries))
	bytes := make([]byte, 0, typicalMessageBytes*len(entries)) // one buffer for all keys and values
	for i := range entries {
		keyStart := len(bytes)
		bytes = recordpb.AppendKey(bytes, &entries[i])
		valueStart := len(bytes)
		bytes = recordpb.Append(bytes, &entries[i])
		messages[i] = kafka.Message{
			Topic: c.topicOf(entries[i].Table),
			Key:   bytes[keyStart:valueStart],
			Value: bytes[valueStart:],
		}
	}
	return c.write(ctx, messages)
}

func (c *Cluster) write(ctx context.Context, messages []kafka.Message) (unacknowledged []int, err error) {
	err = c.writer.WriteMessages(ctx, messages...)
	if err == nil {
		return nil, nil
	}
	var perMessage kafka.WriteErrors
	hasPerMessage := errors.As(err, &perMessage)
	for i := range messages {
		if hasPerMessage {
			if perMessage[i] == nil {
				continue
			}
			err = perMessage[i]
		}
		unacknowledged = append(unacknowledged, i)
	}
	return unacknowledged, c.WrapError(err)
}
