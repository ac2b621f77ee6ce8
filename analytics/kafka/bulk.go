package kafka

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"sync"
	"time"

	"github.com/klauspost/compress/snappy/xerial"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/faresim/faresim/analytics/record"
)

// This file sends many messages at once, in batches that it encodes itself.
// kafka-go's Writer queues, copies and tracks each message, which a load test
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
		batch, count := encodeBatch(messages, time.Now())
		response, err := c.client.RawProduce(ctx, &kafka.RawProduceRequest{
			Topic:        p.Topic,
			Partition:    p.Number,
			RequiredAcks: kafka.RequireAll,
			RawRecords:   protocol.RawRecordSet{Reader: bytes.NewReader(batch)},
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

// batchHeader starts a record batch in version 2 of Kafka's message format. In a request, the batch's size precedes it.
type batchHeader struct {
	Size                      int32 // of all that follows this field
	BaseOffset                int64
	Length                    int32 // of all that follows this field
	LeaderEpoch               int32
	Magic                     int8
	CRC                       uint32 // of all that follows this field
	Attributes                int16
	LastOffsetDelta           int32
	FirstTimeMs, MaxTimeMs    int64
	ProducerID                int64
	ProducerEpoch             int16
	BaseSequence, RecordCount int32
}

// The positions in a [batchHeader] at which some of its fields end.
const (
	sizeEnd   = 4
	lengthEnd = 16
	crcEnd    = 25
)

// scratchBuffers holds the memory in which records are encoded.
var scratchBuffers = sync.Pool{New: func() any { return new([]byte) }}

// encodeBatch encodes as many of the first messages as fill one batch, and returns how many those are.
func encodeBatch(messages []*Encoded, now time.Time) (batch []byte, count int) {
	scratch := scratchBuffers.Get().(*[]byte)
	defer scratchBuffers.Put(scratch)
	records := (*scratch)[:0]
	for ; count < len(messages) && len(records) < maxBatchBytes; count++ {
		records = appendRecord(records, count, messages[count])
	}
	*scratch = records
	compressed := xerial.Encode(make([]byte, 0, len(records)/2), records) // Snappy, framed as Java clients do

	const none = -1
	header := batchHeader{
		LeaderEpoch:     none,
		Magic:           2,
		Attributes:      int16(kafka.Snappy),
		LastOffsetDelta: int32(count - 1),
		FirstTimeMs:     now.UnixMilli(),
		MaxTimeMs:       now.UnixMilli(),
		ProducerID:      none,
		ProducerEpoch:   none,
		BaseSequence:    none,
		RecordCount:     int32(count),
	}
	size := binary.Size(header) + len(compressed)
	header.Size = int32(size - sizeEnd)
	header.Length = int32(size - lengthEnd)
	batch, _ = binary.Append(make([]byte, 0, size), binary.BigEndian, header) // fields of fixed size cannot fail
	batch = append(batch, compressed...)
	binary.BigEndian.PutUint32(batch[crcEnd-4:], crc32.Checksum(batch[crcEnd:], crc32.MakeTable(crc32.Castagnoli)))
	return batch, count
}

// appendRecord appends the record at an index of its batch. It has the batch's time, and no headers.
func appendRecord(b []byte, index int, m *Encoded) []byte {
	const attributes, timeDelta, headerCount = 0, 0, 0 // one byte each
	size := 3 + varintSize(index) + varintSize(len(m.Key)) + len(m.Key) + varintSize(len(m.Value)) + len(m.Value)
	b = append(binary.AppendVarint(b, int64(size)), attributes, timeDelta)
	b = binary.AppendVarint(b, int64(index))
	b = append(binary.AppendVarint(b, int64(len(m.Key))), m.Key...)
	b = append(binary.AppendVarint(b, int64(len(m.Value))), m.Value...)
	return append(b, headerCount)
}

func varintSize(n int) int { return protowire.SizeVarint(protowire.EncodeZigZag(int64(n))) }
