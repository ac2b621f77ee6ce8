// Package clickhouse is the ClickHouse client. It stores three things, each under its run's id: the
// records, the run's state, and files that are found by the hash of their content.
//
// Every write may be repeated: records count once by run, table, shard and ordinal, a file is its hash,
// and a run's state only moves forward. A run is a partition of each table, so removing one is cheap and
// touches no other. The SQL is what both ClickHouse 18.16 and current versions accept.
//
// A [DB] is safe for concurrent use.
package clickhouse

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/faresim/faresim/internal/conn"
)

const usualPort, usualSecurePort = 9000, 9440

// DB is one database on one server.
type DB struct {
	conn.Endpoint
	MustExist bool // so that a mistyped name is not taken for an empty database
	options   *clickhouse.Options
	conn      driver.Conn
}

var databaseName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_-]*$`)

// New checks the settings, and connects to nothing. Errors never quote the DSN, which may hold a password.
func New(dsn string) (_ *DB, err error) {
	db := &DB{Endpoint: conn.Endpoint{Name: "ClickHouse"}}
	if dsn = strings.TrimSpace(dsn); !strings.Contains(dsn, "://") {
		dsn = "clickhouse://" + dsn
	}
	if db.options, err = clickhouse.ParseDSN(dsn); err != nil || conn.HasStrayAt(dsn) || strings.Contains(dsn, "#") {
		return nil, db.Flag().Errorf("is not a DSN; write clickhouse://host:9000/database, and give a password as %s", db.Variable("PASSWORD"))
	}
	o := db.options
	switch o.Auth.Database = cmp.Or(o.Auth.Database, "faresim"); {
	case o.Protocol != clickhouse.Native:
		return nil, db.Flag().Errorf("asks for HTTP; use the native protocol, as in clickhouse://host:9000/database")
	case len(o.Addr) > 1:
		return nil, db.Flag().Errorf("names several servers, and faresim's tables are not replicated; name one")
	case !databaseName.MatchString(o.Auth.Database):
		return nil, db.Flag().Errorf("names a database that faresim cannot use; keep to letters, digits, dashes and underscores")
	}
	if err := db.readAccess(); err != nil {
		return nil, err
	}
	port := usualPort
	if o.TLS != nil {
		port = usualSecurePort
	}
	if o.Addr[0], err = db.HostPort(o.Addr[0], port); err != nil {
		return nil, err
	}
	db.Address = o.Addr[0] + "/" + o.Auth.Database
	o.DialTimeout, o.ReadTimeout = cmp.Or(o.DialTimeout, conn.ConnectTimeout), cmp.Or(o.ReadTimeout, time.Minute)
	o.MaxOpenConns, o.MaxIdleConns = cmp.Or(o.MaxOpenConns, 100), cmp.Or(o.MaxIdleConns, 8)
	o.Compression = cmp.Or(o.Compression, &clickhouse.Compression{Method: clickhouse.CompressionLZ4})
	o.Logger = slog.New(slog.DiscardHandler)
	db.conn, err = clickhouse.Open(o)
	return db, db.Fail(err)
}

func (db *DB) readAccess() error {
	o := db.options
	db.Hide(conn.Secret(o.Auth.Password))
	password, err := db.ReadSecret("PASSWORD")
	if err != nil {
		return err
	}
	o.Auth.Username, o.Auth.Password = cmp.Or(o.Auth.Username, db.Setting("USER")), cmp.Or(o.Auth.Password, string(password))
	config, err := db.ReadTLS()
	if config != nil && o.TLS != nil {
		config.ServerName, config.InsecureSkipVerify = cmp.Or(o.TLS.ServerName, config.ServerName), o.TLS.InsecureSkipVerify
	}
	o.TLS = cmp.Or(config, o.TLS)
	return err
}

// Open reaches the server, makes the database if it is missing, and brings its tables up to date.
func (db *DB) Open(ctx context.Context) error {
	const unknownDatabase = 81
	err := db.Connect(ctx, func(ctx context.Context) error {
		err := db.conn.Ping(ctx)
		if refusal := new(clickhouse.Exception); !errors.As(err, &refusal) || refusal.Code != unknownDatabase {
			return err
		}
		if db.MustExist {
			return db.Flag().Errorf("%s does not exist, so no run is there; check the database's name", db)
		}
		outside := *db.options
		outside.Auth.Database = ""
		conn, err := clickhouse.Open(&outside)
		if err != nil {
			return err
		}
		return errors.Join(conn.Exec(ctx, "CREATE DATABASE IF NOT EXISTS `"+db.options.Auth.Database+"`"), conn.Close())
	})
	if err != nil {
		return err
	}
	return db.migrate(ctx, migrationFiles)
}

// Check reports whether the server answers now.
func (db *DB) Check(ctx context.Context) error {
	return db.Connect(ctx, func(ctx context.Context) error { return db.conn.Exec(ctx, "SELECT 1") })
}

// Close drops the connections.
func (db *DB) Close() { _ = db.conn.Close() }

// The driver has one deadline for a whole request: the context's if it has one, and else the read timeout.
// An activity's would let a dead connection hang for hours, and the read timeout would cut a long result
// short. So every request goes through one of the next three, which give up only on silence.

// each runs a query, and visits each row after scanning it into the targets.
func (db *DB) each(ctx context.Context, targets []any, visit func(), query string, args ...any) (err error) {
	const longestResult = 24 * time.Hour
	ctx, cancel := context.WithTimeout(ctx, longestResult)
	defer cancel()
	var heard, silent atomic.Bool
	go func() {
		for conn.Pause(ctx, db.options.ReadTimeout) {
			if !heard.Swap(false) {
				silent.Store(true)
				cancel()
			}
		}
	}()
	defer func() {
		if err != nil && silent.Load() {
			err = context.DeadlineExceeded
		}
		err = db.Fail(err)
	}()
	rows, err := db.conn.Query(ctx, query, args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if visit(); !heard.Load() {
			heard.Store(true)
		}
	}
	return cmp.Or(rows.Err(), ctx.Err())
}

func (db *DB) exec(ctx context.Context, statement string, args ...any) error {
	ctx, cancel := context.WithTimeout(ctx, db.options.ReadTimeout)
	defer cancel()
	return db.Fail(db.conn.Exec(ctx, statement, args...))
}

// insert sends one block, which is never large. Each value is a slice that holds a whole column.
func (db *DB) insert(ctx context.Context, table string, columns []string, values ...any) error {
	ctx, cancel := context.WithTimeout(ctx, db.options.ReadTimeout)
	defer cancel()
	batch, err := db.conn.PrepareBatch(ctx, "INSERT INTO "+table+" ("+strings.Join(columns, ", ")+")")
	if err != nil {
		return db.Fail(err)
	}
	defer func() { _ = batch.Close() }()
	for i, column := range values {
		if err := batch.Column(i).Append(column); err != nil {
			return db.Fail(err)
		}
	}
	return db.Fail(batch.Send())
}
