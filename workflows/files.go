package workflows

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/faresim/faresim/analytics/clickhouse"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store/distributed"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/sim/runfolder"
)

// This file stores and fetches the files of a run in ClickHouse.

// Result is what a client needs to write the folder of a run, in addition to the inputs. It is stored as a JSON file,
// and later releases must be able to read it.
type Result struct {
	runfolder.Documents
	Shards   int               `json:"Shards"`
	Archives []clickhouse.Hash `json:"Archives,omitempty"` // zips of the tables' Parquet files
	// Sent is set in place of Archives by earlier releases. See [distributed.ReleasedRun].
	Sent distributed.Manifest `json:"Sent,omitempty"`
}

// GetResult fetches the result of a run, and decodes its summary.
func GetResult(ctx context.Context, db Database, run string, hash clickhouse.Hash) (*Result, *summary.Summary, error) {
	var result Result
	if err := getJSON(ctx, db, run, hash, &result); err != nil {
		return nil, nil, err
	}
	var s summary.Summary
	if err := json.Unmarshal(result.Summary, &s); err != nil || s.FormatVersion > record.FormatVersion {
		return nil, nil, fmt.Errorf("run %s was made by a later faresim; upgrade this one", run)
	}
	return &result, &s, nil
}

// GetArchive fetches a zip, such as a run's packed inputs. The caller must close it.
func GetArchive(ctx context.Context, db Database, run string, hash clickhouse.Hash) (*runfolder.Archive, error) {
	return runfolder.NewArchive(func(to io.Writer) error { return db.GetFile(ctx, run, hash, to) })
}

// getJSON decodes a file into value. It does nothing if the hash is empty.
func getJSON(ctx context.Context, db Database, run string, hash clickhouse.Hash, value any) error {
	if hash == "" {
		return nil
	}
	var content bytes.Buffer
	if err := db.GetFile(ctx, run, hash, &content); err != nil {
		return err
	}
	return json.Unmarshal(content.Bytes(), value)
}

func (a *Activities) putJSON(ctx context.Context, run string, value any) (clickhouse.Hash, error) {
	content, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	return a.ClickHouse.PutFile(ctx, run, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
}
