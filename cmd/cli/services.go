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
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/workflows"
)

const accessHelp = `

TLS and credentials come from the environment, with SERVICE as TEMPORAL, KAFKA or CLICKHOUSE:
  FARESIM_SERVICE_TLS=true, or _TLS_CA, _TLS_CERT, _TLS_KEY, _TLS_SERVER_NAME
  FARESIM_TEMPORAL_NAMESPACE, _API_KEY
  FARESIM_KAFKA_USER, _PASSWORD, _SASL
  FARESIM_CLICKHOUSE_USER, _PASSWORD
A secret can also be in a file, named as in FARESIM_KAFKA_PASSWORD_FILE.`

// setting is a flag that falls back on the environment.
type setting string

const (
	temporalFlag   setting = "temporal"
	kafkaFlag      setting = "kafka"
	clickHouseFlag setting = "clickhouse"
	prefix         setting = "prefix"
)

var settingHelp = map[setting]string{
	temporalFlag:   "Temporal's `address`, as host:port",
	kafkaFlag:      "Kafka's `brokers`, as host:port,host:port",
	clickHouseFlag: "ClickHouse's `DSN`, as clickhouse://host:9000/database",
	prefix:         "the `name` that topics, the consumer group and task queues start with (default faresim)",
}

func (s setting) variable() string { return "FARESIM_" + strings.ToUpper(string(s)) }

// of reads the environment only now. As the flag's default, a DSN would show in the help.
func (s setting) of(command *cobra.Command) string {
	if flag := command.Flags().Lookup(string(s)); flag.Changed {
		return strings.TrimSpace(flag.Value.String())
	}
	return strings.TrimSpace(os.Getenv(s.variable()))
}

func addServiceFlags(command *cobra.Command, services ...setting) *cobra.Command {
	for _, s := range append(services, prefix) {
		command.Flags().String(string(s), "", settingHelp[s]+"; or "+s.variable())
	}
	return command
}

// services holds a command's connections. Those that it did not ask for are nil.
type services struct {
	temporal  *workflows.Temporal
	kafka     *kafka.Cluster
	warehouse *clickhouse.DB
	all       []connection
}

type connection interface {
	Open(context.Context) error
	Check(context.Context) error
	Close()
}

// wants says which services a command cannot do without, and which it uses if they are set.
type wants struct {
	needed, optional []setting
	log              *slog.Logger // for Temporal's client
	prefix           string       // a run's own, which counts for more than the setting
	onlyReads        bool         // so ClickHouse's database is not made
}

// connect checks every setting before it reaches for any service, and then reaches for all at once.
func connect(command *cobra.Command, w wants) (_ *services, err error) {
	s, name := &services{}, cmp.Or(w.prefix, prefix.of(command), "faresim")
	if !record.IsRunID(name) { // the two make up a workflow's id
		return nil, usererr.Place{File: "--prefix"}.Errorf("cannot start a topic's name; keep to letters, digits, dots, dashes and underscores")
	}
	for _, service := range slices.Concat(w.needed, w.optional) {
		var made connection
		switch address := service.of(command); {
		case address == "" && slices.Contains(w.needed, service):
			err = usererr.Place{File: "--" + string(service)}.Errorf("is needed here; give it, or set %s", service.variable())
		case address == "":
			continue
		case service == temporalFlag:
			s.temporal, err = workflows.NewTemporal(address, name, cmp.Or(w.log, slog.New(slog.DiscardHandler)))
			made = s.temporal
		case service == kafkaFlag:
			s.kafka, err = kafka.New(address, name)
			made = s.kafka
		default:
			if s.warehouse, err = clickhouse.New(address); err == nil {
				made, s.warehouse.MustExist = s.warehouse, w.onlyReads
			}
		}
		if err != nil {
			return nil, err
		}
		s.all = append(s.all, made)
	}
	if err := s.each(command.Context(), connection.Open); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *services) each(ctx context.Context, call func(connection, context.Context) error) error {
	failures := make([]error, len(s.all))
	var calls sync.WaitGroup
	for i, c := range s.all {
		calls.Go(func() { failures[i] = call(c, ctx) })
	}
	calls.Wait()
	return cmp.Or(ctx.Err(), errors.Join(failures...))
}

func (s *services) check(ctx context.Context) error { return s.each(ctx, connection.Check) }

func (s *services) close() {
	for _, c := range s.all {
		c.Close()
	}
}
