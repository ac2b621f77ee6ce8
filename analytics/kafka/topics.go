// Package kafka is the Kafka client.
//
// There are two topics. PREFIX.transactions holds what a back office would receive, so that a customer's
// can consume it; PREFIX.records holds the other tables. Every message is one [record.Entry], in the
// form of package wire. Delivery is at least once: the client has no idempotent producer, and offsets are
// committed only after storing.
//
// A [Cluster] is safe for concurrent use.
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
	usualPort = 9092
	// newPartitions bounds the ingest processes that can share a topic, unless it was made beforehand with more.
	newPartitions  = 6
	requestTimeout = 10 * time.Second
)

// Cluster is a connection to the brokers.
type Cluster struct {
	conn.Endpoint
	Transactions, Records string // the topics
	group                 string
	brokers               []string
	transport             *kafka.Transport
	client                *kafka.Client
	writer                *kafka.Writer
}

// New checks the settings, and connects to nothing.
func New(addresses, prefix string) (_ *Cluster, err error) {
	c := &Cluster{Endpoint: conn.Endpoint{Name: "Kafka"}, Transactions: prefix + ".transactions", Records: prefix + ".records", group: prefix + ".ingest"}
	for address := range strings.SplitSeq(strings.Trim(addresses, ", "), ",") {
		if address, err = c.HostPort(address, usualPort); err != nil {
			return nil, err
		}
		c.brokers = append(c.brokers, address)
	}
	c.Address = strings.Join(c.brokers, ",")
	c.transport = &kafka.Transport{ClientID: "faresim", MetadataTTL: 3 * time.Second, DialTimeout: 3 * time.Second, MetadataTopics: c.topics()}
	if c.transport.TLS, err = c.ReadTLS(); err != nil {
		return nil, err
	}
	if c.transport.SASL, err = c.readSASL(); err != nil {
		return nil, err
	}
	c.client = &kafka.Client{Addr: kafka.TCP(c.brokers...), Transport: c.transport, Timeout: requestTimeout}
	c.writer = c.newWriter()
	return c, nil
}

func (c *Cluster) topics() []string { return []string{c.Transactions, c.Records} }

func (c *Cluster) readSASL() (mechanism sasl.Mechanism, err error) {
	user, kind := c.Setting("USER"), strings.ToUpper(c.Setting("SASL"))
	password, err := c.ReadSecret("PASSWORD")
	switch {
	case err != nil || user == "" && password == "" && kind == "":
		return nil, err
	case user == "":
		return nil, c.Mistake("USER", "is not set; SASL needs a user and a password")
	case password == "":
		return nil, c.Mistake("PASSWORD", "is not set; SASL needs a user and a password")
	case kind == "" || kind == "PLAIN":
		return plain.Mechanism{Username: user, Password: string(password)}, nil
	case kind == "SCRAM-SHA-256":
		mechanism, err = scram.Mechanism(scram.SHA256, user, string(password))
	case kind == "SCRAM-SHA-512":
		mechanism, err = scram.Mechanism(scram.SHA512, user, string(password))
	default:
		return nil, c.Mistake("SASL", "is not a known mechanism; use PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512")
	}
	if err != nil { // which quotes the password
		return nil, c.Mistake("PASSWORD", "or its user has a character that SCRAM forbids; remove any control characters")
	}
	return mechanism, nil
}

// Open reaches the brokers, and makes the topics if they are missing. A group that joined before its
// topics existed would stall.
func (c *Cluster) Open(ctx context.Context) error {
	return c.Connect(ctx, func(ctx context.Context) error {
		known, err := c.client.Metadata(ctx, &kafka.MetadataRequest{Topics: c.topics()})
		if err != nil {
			return err
		}
		for _, topic := range known.Topics {
			if errors.Is(topic.Error, kafka.UnknownTopicOrPartition) {
				if err := c.create(ctx, topic.Name); err != nil {
					return fmt.Errorf("making topic %s: %w", topic.Name, err)
				}
			}
		}
		// A new topic has no leaders for a moment.
		for _, err = c.Ends(ctx); err != nil; _, err = c.Ends(ctx) {
			if errors.Is(err, kafka.TopicAuthorizationFailed) || !conn.Pause(ctx, 100*time.Millisecond) {
				return err
			}
		}
		return nil
	})
}

func (c *Cluster) create(ctx context.Context, topic string) error {
	const brokersDefault = -1
	made, err := c.client.CreateTopics(ctx, &kafka.CreateTopicsRequest{
		Topics: []kafka.TopicConfig{{Topic: topic, NumPartitions: newPartitions, ReplicationFactor: brokersDefault}},
	})
	if err != nil || errors.Is(made.Errors[topic], kafka.TopicAlreadyExists) {
		return err
	}
	return made.Errors[topic]
}

// Check reports whether the brokers answer now.
func (c *Cluster) Check(ctx context.Context) error {
	return c.Connect(ctx, func(ctx context.Context) error {
		_, err := c.listOffsets(ctx, kafka.LastOffsetOf)
		return err
	})
}

// Close drops the connections, without waiting for what Kafka has not yet taken.
func (c *Cluster) Close() {
	go func() {
		_ = c.writer.Close() // every write reports to its own caller
		c.transport.CloseIdleConnections()
	}()
}
