// Package clickhouse is the ClickHouse client. For each run it stores three things: the records, the run's state, and
// files such as the run's inputs and results.
//
// Every write is idempotent. Records are deduplicated on run, table, shard and ordinal; a file is keyed by the hash of
// its content; and a run's state only moves forward. Each run is a partition of each table, so removing a run is cheap
// and does not affect the others. All SQL works on both ClickHouse 18.16 and current versions.
//
// A [DB] is safe for concurrent use.
//
// This package is not part of the supported API.
package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"regexp"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/faresim/faresim/internal/conn"
)

const (
	defaultPort    = 9000
	defaultTLSPort = 9440
)

// DB is a client of one database on one server.
type DB struct {
	conn.Endpoint
	// MustExist makes Open fail instead of creating the database, so that a mistyped name is noticed.
	MustExist bool
	options   *clickhouse.Options
	conn      driver.Conn
	pinned    clickhouse.Settings // sent with every request; set by Open
	warning   string
}

var databaseName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*$`)

// Warning returns what the user should know about the settings, or "" if there is nothing.
func (db *DB) Warning() string { return db.warning }

// New validates the settings, but does not connect. Its errors never quote the DSN, which may contain a password.
func New(dsn string) (_ *DB, err error) {
	db := &DB{Endpoint: conn.Endpoint{Name: "ClickHouse"}}
	dsn = strings.TrimSpace(dsn)
	if !strings.Contains(dsn, "://") {
		dsn = "clickhouse://" + dsn
	}
	db.options, err = clickhouse.ParseDSN(dsn)
	if err != nil || conn.MayHaveUnescapedPassword(dsn) || strings.Contains(dsn, "#") {
		return nil, db.FlagPlace().Errorf("is not a DSN; write clickhouse://host:9000/database, and give a password as %s",
			db.EnvVar("PASSWORD"))
	}
	o := db.options
	o.Auth.Database = cmp.Or(o.Auth.Database, "faresim")
	switch {
	case o.Protocol != clickhouse.Native:
		return nil, db.FlagPlace().Errorf("asks for HTTP; use the native protocol, as in clickhouse://host:9000/database")
	case len(o.Addr) > 1:
		return nil, db.FlagPlace().Errorf("names several servers, and faresim's tables are not replicated; name one")
	case !databaseName.MatchString(o.Auth.Database):
		return nil, db.FlagPlace().Errorf(
			"names a database that faresim cannot use; use only letters, digits, dashes and underscores")
	}
	if wait, inDSN := o.Settings[waitForAsyncInsert]; inDSN && wait != 1 {
		delete(o.Settings, waitForAsyncInsert)
		db.warning = fmt.Sprintf("the ClickHouse DSN turns off %s, which could lose records, so that is ignored", waitForAsyncInsert)
	}
	if err := cmp.Or(db.readCredentials(), db.ReadConnectTimeout()); err != nil {
		return nil, err
	}
	port := defaultPort
	if o.TLS != nil {
		port = defaultTLSPort
	}
	o.Addr[0], err = db.HostPort(o.Addr[0], port)
	if err != nil {
		return nil, err
	}
	db.Address = o.Addr[0] + "/" + o.Auth.Database
	db.Timeout = cmp.Or(o.DialTimeout, db.Timeout)
	o.DialTimeout = db.TimeToConnect()
	o.ReadTimeout = cmp.Or(o.ReadTimeout, time.Minute)
	o.MaxOpenConns = cmp.Or(o.MaxOpenConns, 100)
	o.MaxIdleConns = cmp.Or(o.MaxIdleConns, 8)
	if o.Compression == nil && !isLoopback(o.Addr[0]) {
		o.Compression = &clickhouse.Compression{Method: clickhouse.CompressionLZ4}
	}
	o.Logger = slog.New(slog.DiscardHandler)
	db.conn, err = clickhouse.Open(o)
	return db, db.WrapError(err)
}

// isLoopback reports whether an address is on this machine, where compression costs more time than it saves.
func isLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

// readCredentials adds the user, password and TLS settings from the environment. Those in the DSN take priority.
func (db *DB) readCredentials() error {
	o := db.options
	db.Redact(conn.Secret(o.Auth.Password))
	password, err := db.ReadSecret("PASSWORD")
	if err != nil {
		return err
	}
	o.Auth.Username = cmp.Or(o.Auth.Username, db.Setting("USER"))
	o.Auth.Password = cmp.Or(o.Auth.Password, string(password))
	config, err := db.ReadTLS()
	if config != nil && o.TLS != nil {
		config.ServerName = cmp.Or(o.TLS.ServerName, config.ServerName)
		config.InsecureSkipVerify = o.TLS.InsecureSkipVerify
	}
	o.TLS = cmp.Or(config, o.TLS)
	return err
}

// Open connects to the server, creates the database if it is missing, and applies any new migrations.
func (db *DB) Open(ctx context.Context) error {
	const unknownDatabaseCode = 81
	err := db.Connect(ctx, func(ctx context.Context) error {
		err := db.conn.Ping(ctx)
		if exception := new(clickhouse.Exception); !errors.As(err, &exception) || exception.Code != unknownDatabaseCode {
			return err
		}
		if db.MustExist {
			return db.FlagPlace().Errorf("%s does not exist, so no run is there; check the database's name", db)
		}
		withoutDatabase := *db.options
		withoutDatabase.Auth.Database = ""
		server, err := clickhouse.Open(&withoutDatabase)
		if err != nil {
			return err
		}
		err = server.Exec(ctx, "CREATE DATABASE IF NOT EXISTS `"+db.options.Auth.Database+"`")
		return errors.Join(err, server.Close())
	})
	if err != nil {
		return err
	}
	if err := db.pinSettings(ctx); err != nil {
		return err
	}
	return db.migrate(ctx, migrationFiles)
}

// Check returns an error if the server does not answer.
func (db *DB) Check(ctx context.Context) error {
	return db.Connect(ctx, func(ctx context.Context) error { return db.conn.Exec(ctx, "SELECT 1") })
}

// Close closes the connections.
func (db *DB) Close() { _ = db.conn.Close() }
