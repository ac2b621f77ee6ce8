// Package kafka is the Kafka client.
//
// There are two topics. PREFIX.transactions holds what a back office would receive, so that a user's own back office
// can consume it. PREFIX.records holds the other tables. Each message is one row, encoded by package recordpb. Delivery
// is at least once: the producer is not idempotent, and the consumer commits offsets only after storing the messages.
//
// A [Cluster] is safe for concurrent use.
//
// This package is not part of the supported API.
package kafka

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/faresim/faresim/internal/conn"
)

const (
	defaultPort = 9092
	// newTopicPartitions is the partition count of a topic that faresim creates. It limits how many ingest
	// processes can share the topic. For more, create the topic beforehand.
	newTopicPartitions = 6
	requestTimeout     = 10 * time.Second
)

// Cluster is a client of the Kafka brokers.
type Cluster struct {
	conn.Endpoint
	TransactionsTopic string // the topic of the transactions table
	RecordsTopic      string // the topic of all other tables
	group             string // the consumer group of ingest
	brokers           []string
	transport         *kafka.Transport
	client            *kafka.Client
	writer            *kafka.Writer
}

// New validates the settings, but does not connect. addresses is a comma-separated list of brokers. The names of the
// topics and the consumer group start with prefix.
func New(addresses, prefix string) (_ *Cluster, err error) {
	c := &Cluster{
		Endpoint:          conn.Endpoint{Name: "Kafka"},
		TransactionsTopic: prefix + ".transactions",
		RecordsTopic:      prefix + ".records",
		group:             prefix + ".ingest",
	}
	for address := range strings.SplitSeq(strings.Trim(addresses, ", "), ",") {
		broker, err := c.HostPort(address, defaultPort)
		if err != nil {
			return nil, err
		}
		c.brokers = append(c.brokers, broker)
	}
	c.Address = strings.Join(c.brokers, ",")
	if err := c.ReadConnectTimeout(); err != nil {
		return nil, err
	}
	c.transport = &kafka.Transport{
		ClientID:       "faresim",
		MetadataTTL:    3 * time.Second,
		MetadataTopics: c.topics(),
		DialTimeout:    c.TimeToConnect() * 3 / 8, // leaves time to try another broker
	}
	c.transport.TLS, err = c.ReadTLS()
	if err != nil {
		return nil, err
	}
	c.transport.SASL, err = c.readSASL()
	if err != nil {
		return nil, err
	}
	c.client = &kafka.Client{Addr: kafka.TCP(c.brokers...), Transport: c.transport, Timeout: max(requestTimeout, c.Timeout)}
	c.writer = c.newWriter()
	return c, nil
}

func (c *Cluster) topics() []string { return []string{c.TransactionsTopic, c.RecordsTopic} }

// Warning returns what the user should know about the settings, or "" if there is nothing.
func (c *Cluster) Warning() string {
	if _, isPlain := c.transport.SASL.(plain.Mechanism); !isPlain || c.transport.TLS != nil {
		return ""
	}
	return fmt.Sprintf("SASL PLAIN without TLS sends the password to %s unencrypted; set %s=true, or use SCRAM in %s",
		c, c.EnvVar("TLS"), c.EnvVar("SASL"))
}

// readSASL reads the SASL settings from the environment. It returns nil if there are none.
func (c *Cluster) readSASL() (mechanism sasl.Mechanism, err error) {
	user, kind := c.Setting("USER"), strings.ToUpper(c.Setting("SASL"))
	password, err := c.ReadSecret("PASSWORD")
	switch {
	case err != nil || user == "" && password == "" && kind == "":
		return nil, err
	case user == "":
		return nil, c.SettingErrorf("USER", "is not set; SASL needs a user and a password")
	case password == "":
		return nil, c.SettingErrorf("PASSWORD", "is not set; SASL needs a user and a password")
	case kind == "" || kind == "PLAIN":
		return plain.Mechanism{Username: user, Password: string(password)}, nil
	case kind == "SCRAM-SHA-256":
		mechanism, err = scram.Mechanism(scram.SHA256, user, string(password))
	case kind == "SCRAM-SHA-512":
		mechanism, err = scram.Mechanism(scram.SHA512, user, string(password))
	default:
		return nil, c.SettingErrorf("SASL", "is not a known mechanism; use PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512")
	}
	if err != nil { // the library's error quotes the password, so it is not passed on
		return nil, c.SettingErrorf("PASSWORD", "or its user has a character that SCRAM forbids; remove any control characters")
	}
	return mechanism, nil
}

// Open connects to the brokers, and creates the topics if they are missing.
func (c *Cluster) Open(ctx context.Context) error {
	return c.Connect(ctx, func(ctx context.Context) error {
		metadata, err := c.client.Metadata(ctx, &kafka.MetadataRequest{Topics: c.topics()})
		if err != nil {
			return err
		}
		for _, topic := range metadata.Topics {
			if errors.Is(topic.Error, kafka.UnknownTopicOrPartition) {
				if err := c.createTopic(ctx, topic.Name); err != nil {
					return fmt.Errorf("creating topic %s: %w", topic.Name, err)
				}
			}
		}
		// The partitions of a new topic have no leaders for a moment, so wait until they answer.
		for {
			_, err := c.EndOffsets(ctx)
			if err == nil || errors.Is(err, kafka.TopicAuthorizationFailed) || !conn.Sleep(ctx, 100*time.Millisecond) {
				return err
			}
		}
	})
}

func (c *Cluster) createTopic(ctx context.Context, topic string) error {
	const brokerDefault = -1
	response, err := c.client.CreateTopics(ctx, &kafka.CreateTopicsRequest{
		Topics: []kafka.TopicConfig{{Topic: topic, NumPartitions: newTopicPartitions, ReplicationFactor: brokerDefault}},
	})
	if err != nil || errors.Is(response.Errors[topic], kafka.TopicAlreadyExists) {
		return err
	}
	return response.Errors[topic]
}

// Check returns an error if the brokers do not answer.
func (c *Cluster) Check(ctx context.Context) error {
	return c.Connect(ctx, func(ctx context.Context) error {
		_, err := c.listOffsets(ctx, kafka.LastOffsetOf)
		return err
	})
}

// Close closes the connections. It does not wait for writes that are still in progress.
func (c *Cluster) Close() {
	go func() {
		_ = c.writer.Close() // a failed write is reported by Send
		c.transport.CloseIdleConnections()
	}()
}
