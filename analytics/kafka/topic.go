package kafka

import (
	"context"
	"errors"
	"regexp"

	"github.com/segmentio/kafka-go"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
	"github.com/faresim/faresim/internal/usererr"
)

// Topic writes to one topic that belongs to someone else. It never creates a topic.
type Topic struct {
	cluster *Cluster
	name    string
}

var (
	topicName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)
	topicFlag = usererr.Place{File: "--topic"}
)

// NewTopic validates the settings, as [New] does, but does not connect.
func NewTopic(addresses, name string) (*Topic, error) {
	if !topicName.MatchString(name) {
		return nil, topicFlag.Errorf("is not a topic's name; use only letters, digits, dots, dashes and underscores")
	}
	cluster, err := New(addresses, "faresim")
	if err != nil {
		return nil, err
	}
	cluster.transport.MetadataTopics = []string{name}
	return &Topic{cluster: cluster, name: name}, nil
}

func (t *Topic) String() string { return t.cluster.String() + ", topic " + t.name }

// Open connects to the brokers, and checks that the topic exists.
func (t *Topic) Open(ctx context.Context) error {
	return t.cluster.Connect(ctx, func(ctx context.Context) error {
		metadata, err := t.cluster.client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{t.name}})
		switch {
		case err != nil:
			return err
		case len(metadata.Topics) == 0 || errors.Is(metadata.Topics[0].Error, kafka.UnknownTopicOrPartition):
			return topicFlag.Errorf("%s has no topic %q; create it, or check the name", t.cluster, t.name)
		}
		return metadata.Topics[0].Error
	})
}

// Check returns an error if the brokers do not answer.
func (t *Topic) Check(ctx context.Context) error { return t.Open(ctx) }

// Send is like [Cluster.Send], but the caller gives the value of each entry's message.
func (t *Topic) Send(ctx context.Context, entries []record.Entry, values [][]byte) (unacknowledged []int, err error) {
	messages := make([]kafka.Message, len(entries))
	for i := range entries {
		messages[i] = kafka.Message{Topic: t.name, Key: recordpb.AppendKey(nil, &entries[i]), Value: values[i]}
	}
	return t.cluster.write(ctx, messages)
}

// Close closes the connections.
func (t *Topic) Close() { t.cluster.Close() }
