package kafka

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"

	"github.com/faresim/faresim/internal/conn"
)

// This file does not use kafka-go's Reader, which has two faults. It commits stale offsets for partitions that have
// since moved to another group member, and it waits silently when a partition is shorter than its committed offset.

// Message is a message read from Kafka.
type Message struct {
	Partition
	Offset     int64
	TimeMs     int64 // Kafka's timestamp, in milliseconds since 1970
	Key, Value []byte
}

// Assignment is the set of partitions that this process consumes until the consumer group next rebalances. It is not
// safe for concurrent use.
type Assignment struct {
	cluster     *Cluster
	generation  *kafka.Generation
	results     chan fetchResult
	uncommitted map[string]map[int]int64 // the offsets to commit, by topic and partition
}

// fetchResult is the answer to one fetch request.
type fetchResult struct {
	Partition
	messages   []Message
	nextOffset int64
}

// Consume takes part in the ingest consumer group until ctx ends. It calls work with each assignment, and with a
// context that ends when the assignment does. When work returns, Consume rejoins the group and resumes from the last
// committed offsets. It retries after failures, and reports each of them to onError.
func (c *Cluster) Consume(ctx context.Context, onError func(error), work func(context.Context, *Assignment)) error {
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID:                    c.group,
		Brokers:               c.brokers,
		Topics:                c.topics(),
		StartOffset:           kafka.FirstOffset,
		WatchPartitionChanges: true,
		Dialer: &kafka.Dialer{
			ClientID:      c.transport.ClientID,
			Timeout:       c.transport.DialTimeout,
			TLS:           c.transport.TLS,
			SASLMechanism: c.transport.SASL,
		},
		SessionTimeout:    10 * time.Second, // how long the partitions of a killed process go unread
		HeartbeatInterval: time.Second,
		RebalanceTimeout:  15 * time.Second,
		JoinGroupBackoff:  time.Second,
		Timeout:           requestTimeout,
	})
	if err != nil {
		return c.WrapError(err)
	}
	for ctx.Err() == nil {
		generation, err := group.Next(ctx)
		if err != nil {
			routine := errors.Is(err, kafka.RebalanceInProgress) || errors.Is(err, kafka.GroupCoordinatorNotAvailable)
			if ctx.Err() == nil && !routine {
				onError(c.WrapError(fmt.Errorf("joining group %s: %w", c.group, err)))
			}
			continue
		}
		done := make(chan struct{})
		generation.Start(func(generationCtx context.Context) {
			defer close(done)
			ctx, cancel := context.WithCancel(ctx)
			defer context.AfterFunc(generationCtx, cancel)()
			c.consumeGeneration(ctx, generation, onError, work)
			cancel()
		})
		<-done
	}
	// Leaving the group lets another member take over at once. If that fails, it takes over after the session timeout.
	_ = conn.CallWithTimeout(context.WithoutCancel(ctx), requestTimeout/2, func(context.Context) error { return group.Close() })
	return nil
}

// consumeGeneration fetches each assigned partition in the background until work returns. It stops work if the group
// leaves a partition unassigned. Every member then rejoins, and the leader's rejoining makes the group rebalance.
func (c *Cluster) consumeGeneration(
	ctx context.Context, generation *kafka.Generation, onError func(error), work func(context.Context, *Assignment),
) {
	a := &Assignment{
		cluster:     c,
		generation:  generation,
		results:     make(chan fetchResult),
		uncommitted: map[string]map[int]int64{},
	}
	ctx, stop := context.WithCancel(ctx)
	var fetchers sync.WaitGroup
	defer fetchers.Wait()
	defer stop()
	fetchers.Go(func() {
		c.watchCoverage(ctx, onError)
		stop()
	})
	for topic, partitions := range generation.Assignments {
		for _, p := range partitions {
			fetchers.Go(func() { a.fetchLoop(ctx, Partition{Topic: topic, Number: p.ID}, p.Offset, onError) })
		}
	}
	work(ctx, a)
}

// fetchLoop reads one partition from an offset until ctx ends, and sends what it reads to a.results.
func (a *Assignment) fetchLoop(ctx context.Context, p Partition, offset int64, onError func(error)) {
	// A request costs the broker the same whatever its size, so after a small answer the loop lets messages accumulate.
	const (
		smallFetchMessages   = 1000
		pauseAfterSmallFetch = 50 * time.Millisecond
	)
	var pause time.Duration
	for conn.Sleep(ctx, pause) {
		result, err := a.cluster.fetch(ctx, p, offset)
		if errors.Is(err, kafka.OffsetOutOfRange) {
			err = fmt.Errorf("offset %d was lost or has expired, so the partition is read from its start", offset)
			offset = kafka.FirstOffset
		}
		if err != nil {
			if ctx.Err() == nil {
				onError(a.cluster.WrapError(fmt.Errorf("partition %d of %s: %w", p.Number, p.Topic, err)))
			}
			pause = time.Second
			continue
		}
		pause = 0
		if len(result.messages) < smallFetchMessages {
			pause = pauseAfterSmallFetch
		}
		if result.nextOffset != offset {
			select {
			case a.results <- result:
				offset = result.nextOffset
			case <-ctx.Done():
			}
		}
	}
}

func (c *Cluster) fetch(ctx context.Context, p Partition, offset int64) (fetchResult, error) {
	response, err := c.client.Fetch(ctx, &kafka.FetchRequest{
		Topic: p.Topic, Partition: p.Number, Offset: offset, MinBytes: 1, MaxBytes: 1 << 20, MaxWait: 3 * time.Second,
	})
	if err != nil {
		return fetchResult{}, err
	}
	result := fetchResult{Partition: p, nextOffset: offset}
	for response.Error == nil {
		r, err := response.Records.ReadRecord()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return result, err
		}
		m := Message{
			Partition: p,
			Offset:    r.Offset,
			TimeMs:    r.Time.UnixMilli(),
			Key:       readAndClose(r.Key),
			Value:     readAndClose(r.Value),
		}
		if m.Offset >= offset { // a response starts with the whole batch that contains the requested offset
			result.messages = append(result.messages, m)
			result.nextOffset = m.Offset + 1
		}
	}
	// A transactional producer writes commit markers. They are not messages, but they use up offsets.
	if stream, isStream := response.Records.(*protocol.RecordStream); isStream {
		for _, batch := range stream.Records {
			if marker, isMarker := batch.(*protocol.ControlBatch); isMarker {
				result.nextOffset = max(result.nextOffset, marker.Offset()+1)
			}
		}
	}
	return result, response.Error
}

func readAndClose(b kafka.Bytes) []byte {
	if b == nil {
		return nil
	}
	content, _ := kafka.ReadAll(b) // reading from memory cannot fail
	_ = b.Close()
	return content
}

// Fetch waits for messages and calls visit for each. It returns when full reports true, or when maxWait has passed
// since the first message. It reports false if ctx ended before any message arrived.
func (a *Assignment) Fetch(ctx context.Context, maxWait time.Duration, visit func(*Message), full func() bool) bool {
	var deadline <-chan time.Time // nil until the first message
	for !full() {
		select {
		case <-ctx.Done():
			return deadline != nil
		case <-deadline:
			return true
		case result := <-a.results:
			if deadline == nil {
				deadline = time.After(maxWait)
			}
			for i := range result.messages {
				visit(&result.messages[i])
			}
			if a.uncommitted[result.Topic] == nil {
				a.uncommitted[result.Topic] = map[int]int64{}
			}
			a.uncommitted[result.Topic][result.Number] = result.nextOffset
		}
	}
	return true
}

// Commit tells Kafka that all messages fetched so far have been stored. It fails if the group has rebalanced.
func (a *Assignment) Commit() error {
	err := a.generation.CommitOffsets(a.uncommitted)
	if err == nil {
		clear(a.uncommitted)
	}
	return a.cluster.WrapError(err)
}
