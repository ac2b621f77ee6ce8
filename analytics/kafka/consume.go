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

// This file does not use the library's Reader. That commits old offsets for partitions which have since gone
// to another member, and waits in silence when a partition has become shorter than its committed offset.

// Message is one as consumed.
type Message struct {
	Partition
	Offset, TimeMs int64
	Key, Value     []byte
}

// Share is the partitions that this process has until the group next changes. It is for one goroutine.
type Share struct {
	cluster    *Cluster
	generation *kafka.Generation
	fetched    chan fetched
	taken      map[string]map[int]int64 // the offsets to commit
}

type fetched struct {
	Partition
	messages []Message
	next     int64
}

// Consume is a member of the ingest group until the context ends. It calls work with each share that it is
// given, and a context that ends with that share. When work returns, it joins the group anew and starts from
// the last commit. Trouble is told of the failures that it goes on to deal with.
func (c *Cluster) Consume(ctx context.Context, trouble func(error), work func(context.Context, *Share)) error {
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID: c.group, Brokers: c.brokers, Topics: c.topics(), StartOffset: kafka.FirstOffset, WatchPartitionChanges: true,
		Dialer: &kafka.Dialer{ClientID: c.transport.ClientID, Timeout: c.transport.DialTimeout, TLS: c.transport.TLS, SASLMechanism: c.transport.SASL},
		// The partitions of a process that was killed wait out its session.
		SessionTimeout: 10 * time.Second, HeartbeatInterval: time.Second, RebalanceTimeout: 15 * time.Second, JoinGroupBackoff: time.Second, Timeout: requestTimeout,
	})
	if err != nil {
		return c.Fail(err)
	}
	for ctx.Err() == nil {
		generation, err := group.Next(ctx)
		switch {
		case err == nil:
			done := make(chan struct{})
			generation.Start(func(lasting context.Context) {
				defer close(done)
				ctx, end := context.WithCancel(ctx)
				defer context.AfterFunc(lasting, end)()
				c.serve(ctx, generation, trouble, work)
				end()
			})
			<-done
		case ctx.Err() == nil && !errors.Is(err, kafka.RebalanceInProgress) && !errors.Is(err, kafka.GroupCoordinatorNotAvailable):
			trouble(c.Fail(fmt.Errorf("joining group %s: %w", c.group, err)))
		}
	}
	// Leaving lets another member take over at once. Failing that, the session runs out.
	_ = conn.Within(context.WithoutCancel(ctx), requestTimeout/2, func(context.Context) error { return group.Close() })
	return nil
}

func (c *Cluster) serve(ctx context.Context, generation *kafka.Generation, trouble func(error), work func(context.Context, *Share)) {
	s := &Share{cluster: c, generation: generation, fetched: make(chan fetched), taken: map[string]map[int]int64{}}
	ctx, stop := context.WithCancel(ctx)
	var fetchers sync.WaitGroup
	defer fetchers.Wait()
	defer stop()
	for topic, assignments := range generation.Assignments {
		for _, a := range assignments {
			fetchers.Go(func() { s.follow(ctx, Partition{topic, a.ID}, a.Offset, trouble) })
		}
	}
	work(ctx, s)
}

func (s *Share) follow(ctx context.Context, p Partition, offset int64, trouble func(error)) {
	// After a small answer it lets more gather, since each request costs the broker the same.
	const smallFetch, gather = 1000, 50 * time.Millisecond
	for pause := time.Duration(0); conn.Pause(ctx, pause); {
		f, err := s.cluster.fetch(ctx, p, offset)
		if errors.Is(err, kafka.OffsetOutOfRange) {
			offset, err = kafka.FirstOffset, fmt.Errorf("it has lost or expired offset %d, so it is read from its start", offset)
		}
		if pause = time.Second; err != nil {
			if ctx.Err() == nil {
				trouble(s.cluster.Fail(fmt.Errorf("partition %d of %s: %w", p.Number, p.Topic, err)))
			}
			continue
		}
		if pause = 0; len(f.messages) < smallFetch {
			pause = gather
		}
		if f.next != offset {
			select {
			case s.fetched <- f:
				offset = f.next
			case <-ctx.Done():
			}
		}
	}
}

func (c *Cluster) fetch(ctx context.Context, p Partition, offset int64) (f fetched, err error) {
	response, err := c.client.Fetch(ctx, &kafka.FetchRequest{Topic: p.Topic, Partition: p.Number, Offset: offset, MinBytes: 1, MaxBytes: 1 << 20, MaxWait: 3 * time.Second})
	if err != nil {
		return f, err
	}
	f = fetched{Partition: p, next: offset}
	for response.Error == nil {
		r, err := response.Records.ReadRecord()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return f, err
		}
		m := Message{Partition: p, Offset: r.Offset, TimeMs: r.Time.UnixMilli(), Key: readAndRelease(r.Key), Value: readAndRelease(r.Value)}
		if m.Offset >= offset { // an answer starts with the whole batch that holds the offset
			f.messages, f.next = append(f.messages, m), m.Offset+1
		}
	}
	// The markers of someone's transactions take up offsets too.
	if stream, isStream := response.Records.(*protocol.RecordStream); isStream {
		for _, batch := range stream.Records {
			if marker, isMarker := batch.(*protocol.ControlBatch); isMarker {
				f.next = max(f.next, marker.Offset()+1)
			}
		}
	}
	return f, response.Error
}

func readAndRelease(b kafka.Bytes) []byte {
	if b == nil {
		return nil
	}
	content, _ := kafka.ReadAll(b) // it is in memory
	_ = b.Close()
	return content
}

// Fetch waits for messages, and visits them and those that follow, until full or until the wait after the first is up.
// It reports false if the context ended before there were any.
func (s *Share) Fetch(ctx context.Context, wait time.Duration, visit func(*Message), full func() bool) (some bool) {
	for timeUp := (<-chan time.Time)(nil); !full(); {
		select {
		case <-ctx.Done():
			return some
		case <-timeUp:
			return true
		case f := <-s.fetched:
			if !some {
				some, timeUp = true, time.After(wait)
			}
			for i := range f.messages {
				visit(&f.messages[i])
			}
			if s.taken[f.Topic] == nil {
				s.taken[f.Topic] = map[int]int64{}
			}
			s.taken[f.Topic][f.Number] = f.next
		}
	}
	return true
}

// Commit tells Kafka that all the messages fetched so far are stored. It is refused if the share has passed to others.
func (s *Share) Commit() error {
	err := s.generation.CommitOffsets(s.taken)
	if err == nil {
		clear(s.taken)
	}
	return s.cluster.Fail(err)
}
