package kafka

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/faresim/faresim/analytics/record"
)

// This file sends many messages at once. kafka-go's Writer queues, copies and tracks each message, which a load test
// needs, but which costs a run more than encoding the messages does.

// Encoded is the key and value of a message to send.
type Encoded struct{ Key, Value []byte }

// SendBulk writes messages of one table, and returns when all in-sync replicas have them. It does not retry. After an
// error, any of the messages may have arrived.
func (c *Cluster) SendBulk(ctx context.Context, table *record.Table, messages []Encoded) error {
	topic := c.topicOf(table)
	partitions, err := c.partitionsOf(ctx, topic)
	if err != nil {
		return c.WrapError(err)
	}
	byPartition := make([][]*Encoded, len(partitions))
	for i := range messages {
		partition := kafka.Murmur2Balancer{}.Balance(kafka.Message{Key: messages[i].Key}, partitions...)
		byPartition[partition] = append(byPartition[partition], &messages[i])
	}
	var group errgroup.Group
	for partition, messages := range byPartition {
		group.Go(func() error { return c.produce(ctx, Partition{Topic: topic, Number: partition}, messages) })
	}
	return c.WrapError(group.Wait())
}

// partitionsOf returns the numbers of a topic's partitions, in order from 0.
func (c *Cluster) partitionsOf(ctx context.Context, topic string) (numbers []int, err error) {
	metadata, err := c.client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{topic}})
	if err != nil {
		return nil, err
	}
	for _, described := range metadata.Topics {
		if described.Error != nil {
			return nil, fmt.Errorf("topic %s: %w", topic, described.Error)
		}
		for number := range described.Partitions {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == 0 {
		return nil, fmt.Errorf("topic %s: %w", topic, kafka.UnknownTopicOrPartition)
	}
	return numbers, nil
}

func (c *Cluster) produce(ctx context.Context, p Partition, messages []*Encoded) error {
	for len(messages) > 0 {
		count := countInBatch(messages)
		response, err := c.client.Produce(ctx, &kafka.ProduceRequest{
			Topic:        p.Topic,
			Partition:    p.Number,
			RequiredAcks: kafka.RequireAll,
			Compression:  kafka.Snappy,
			Records:      &batchReader{unread: messages[:count]},
		})
		if err != nil {
			return err
		}
		if response.Error != nil {
			return fmt.Errorf("partition %d of %s: %w", p.Number, p.Topic, response.Error)
		}
		messages = messages[count:]
	}
	return nil
}

// countInBatch returns how many of the first messages fill one batch.
func countInBatch(messages []*Encoded) (count int) {
	const maxFramingBytes = 16 // what Kafka adds to each message
	for size := 0; count < len(messages) && size < maxBatchBytes; count++ {
		size += len(messages[count].Key) + len(messages[count].Value) + maxFramingBytes
	}
	return count
}

// batchReader implements [kafka.RecordReader] without allocating for each message.
type batchReader struct {
	unread     []*Encoded
	key, value bytesReader
	record     kafka.Record
}

func (r *batchReader) ReadRecord() (*kafka.Record, error) {
	if len(r.unread) == 0 {
		return nil, io.EOF
	}
	r.key.Reset(r.unread[0].Key)
	r.value.Reset(r.unread[0].Value)
	r.unread = r.unread[1:]
	r.record = kafka.Record{Key: &r.key, Value: &r.value}
	return &r.record, nil
}

type bytesReader struct{ bytes.Reader }

func (*bytesReader) Close() error { return nil }
