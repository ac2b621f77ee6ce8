package topics

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
)

// Message is one as consumed.
type Message = kafka.Message

// Consumer is a member of the ingest group. It reconnects by itself, and is for one goroutine.
type Consumer struct {
	cluster *Cluster
	reader  *kafka.Reader
	last    map[Partition]Message // of those fetched and not yet committed
}

// Consume joins the group, which starts from the oldest message. Trouble is told of the failures that
// the consumer goes on to deal with.
func (c *Cluster) Consume(trouble func(error)) *Consumer {
	return &Consumer{cluster: c, last: map[Partition]Message{}, reader: kafka.NewReader(kafka.ReaderConfig{
		Brokers: c.brokers, GroupID: c.group, GroupTopics: c.topics(), StartOffset: kafka.FirstOffset, WatchPartitionChanges: true,
		Dialer:        &kafka.Dialer{ClientID: c.transport.ClientID, Timeout: c.transport.DialTimeout, TLS: c.transport.TLS, SASLMechanism: c.transport.SASL},
		QueueCapacity: 20_000, MaxBytes: 4 << 20, MaxWait: time.Second,
		// The partitions of a process that was killed wait out its session.
		SessionTimeout: 10 * time.Second, HeartbeatInterval: time.Second, RebalanceTimeout: 15 * time.Second, JoinGroupBackoff: time.Second,
		ErrorLogger: kafka.LoggerFunc(func(format string, args ...any) { trouble(c.Fail(fmt.Errorf(format, args...))) }),
	})}
}

// Fetch waits for a message, and then visits it and those that follow, until visit returns false or the wait is up.
func (c *Consumer) Fetch(ctx context.Context, wait time.Duration, visit func(*Message) (more bool)) error {
	message, err := c.reader.FetchMessage(ctx) // ReadMessage would commit it
	if err != nil {
		return c.cluster.Fail(err)
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	for ; err == nil; message, err = c.reader.FetchMessage(ctx) {
		c.last[Partition{message.Topic, message.Partition}] = Message{Topic: message.Topic, Partition: message.Partition, Offset: message.Offset}
		if !visit(&message) {
			break
		}
	}
	return nil // an error only ends the batch; one that lasts will meet the next
}

// Commit tells Kafka that all the messages fetched so far are stored.
func (c *Consumer) Commit(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := c.reader.CommitMessages(ctx, slices.Collect(maps.Values(c.last))...); err != nil {
		return c.cluster.Fail(err)
	}
	clear(c.last)
	return nil
}

// Close leaves the group, so that another member takes over at once.
func (c *Consumer) Close() error { return c.cluster.Fail(c.reader.Close()) }
