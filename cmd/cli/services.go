package cli

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/workflows"
)

// This file connects commands to Temporal, Kafka and ClickHouse.

// credentialsHelp is appended to the help of every command that connects to a service.
const credentialsHelp = `

TLS and credentials come from the environment, with SERVICE as TEMPORAL, KAFKA or CLICKHOUSE:
  FARESIM_SERVICE_TLS=true, or _TLS_CA, _TLS_CERT, _TLS_KEY, _TLS_SERVER_NAME
  FARESIM_SERVICE_CONNECT_TIMEOUT (default 8s)
  FARESIM_TEMPORAL_NAMESPACE, _API_KEY
  FARESIM_KAFKA_USER, _PASSWORD, _SASL
  FARESIM_CLICKHOUSE_USER, _PASSWORD
A secret can also be in a file, named as in FARESIM_KAFKA_PASSWORD_FILE.`

// serviceFlag is the name of a flag that can also be set in the environment, as FARESIM_ and the name in capitals.
type serviceFlag string

const (
	temporalFlag   serviceFlag = "temporal"
	kafkaFlag      serviceFlag = "kafka"
	clickHouseFlag serviceFlag = "clickhouse"
	prefixFlag     serviceFlag = "prefix"
)

var serviceFlagHelp = map[serviceFlag]string{
	temporalFlag:   "Temporal's `address`, as host:port",
	kafkaFlag:      "Kafka's `brokers`, as host:port,host:port",
	clickHouseFlag: "ClickHouse's `DSN`, as clickhouse://host:9000/database",
	prefixFlag:     "the `name` that topics, the consumer group and task queues start with (default faresim)",
}

func (s serviceFlag) envName() string { return "FARESIM_" + strings.ToUpper(string(s)) }

// value returns the flag's value if the flag was given, and otherwise the environment variable's. The variable is not
// made the flag's default, because the help would then show a DSN and its password.
func (s serviceFlag) value(command *cobra.Command) string {
	if flag := command.Flags().Lookup(string(s)); flag.Changed {
		return strings.TrimSpace(flag.Value.String())
	}
	return strings.TrimSpace(os.Getenv(s.envName()))
}

func addServiceFlags(command *cobra.Command, services ...serviceFlag) *cobra.Command {
	for _, s := range append(services, prefixFlag) {
		command.Flags().String(string(s), "", serviceFlagHelp[s]+"; or "+s.envName())
	}
	return command
}

// services holds a command's connections. The field of a service that is not used is nil.
type services struct {
	temporal   *workflows.Temporal
	kafka      *kafka.Cluster
	clickHouse *clickhouse.DB
	all        []connection
	alsoReady  func(context.Context) error // a server's own condition for readiness, if it has one
}

type connection interface {
	Open(context.Context) error
	Check(context.Context) error
	Close()
}

// connectOptions says which services a command requires, and which it uses only if their address is set.
type connectOptions struct {
	required, optional []serviceFlag
	log                *slog.Logger // for Temporal's client
	prefix             string       // an existing run's prefix, which overrides --prefix
	readOnly           bool         // do not create the ClickHouse database if it is missing
}

// connect validates the settings of every service first, and then connects to the services concurrently.
func connect(command *cobra.Command, options connectOptions) (_ *services, err error) {
	s := &services{}
	name := cmp.Or(options.prefix, prefixFlag.value(command), "faresim")
	if !record.IsRunID(name) { // a workflow id is the prefix and a run id, so both follow the same rule
		return nil, flagError("prefix",
			"is not valid in a Kafka topic name; use only letters, digits, dots, dashes and underscores")
	}
	for _, service := range slices.Concat(options.required, options.optional) {
		var created connection
		switch address := service.value(command); {
		case address == "" && slices.Contains(options.required, service):
			err = flagError(string(service), "is needed here; give it, or set %s", service.envName())
		case address == "":
			continue
		case service == temporalFlag:
			s.temporal, err = workflows.NewTemporal(address, name, cmp.Or(options.log, slog.New(slog.DiscardHandler)))
			created = s.temporal
		case service == kafkaFlag:
			s.kafka, err = kafka.New(address, name)
			created = s.kafka
		default:
			s.clickHouse, err = clickhouse.New(address)
			if err == nil {
				s.clickHouse.MustExist = options.readOnly
				created = s.clickHouse
			}
		}
		if err != nil {
			return nil, err
		}
		s.all = append(s.all, created)
	}
	if s.kafka != nil && s.kafka.Warning() != "" {
		printMessage(command, "warning: "+s.kafka.Warning())
	}
	if s.clickHouse != nil && s.clickHouse.Warning() != "" {
		printMessage(command, "warning: "+s.clickHouse.Warning())
	}
	if err := s.each(command.Context(), connection.Open); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// each calls call on all the connections concurrently, and joins the errors.
func (s *services) each(ctx context.Context, call func(connection, context.Context) error) error {
	failures := make([]error, len(s.all))
	var calls sync.WaitGroup
	for i, c := range s.all {
		calls.Go(func() { failures[i] = call(c, ctx) })
	}
	calls.Wait()
	return cmp.Or(ctx.Err(), errors.Join(failures...))
}

// check is the readiness check of a server.
func (s *services) check(ctx context.Context) error {
	if err := s.each(ctx, connection.Check); err != nil || s.alsoReady == nil {
		return err
	}
	return s.alsoReady(ctx)
}

func (s *services) close() {
	for _, c := range s.all {
		c.Close()
	}
}
