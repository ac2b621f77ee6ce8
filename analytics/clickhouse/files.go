package clickhouse

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// The workers of a run share no disk, so its inputs and results are stored in ClickHouse as files. A file is split
// into chunks of one row each, and is found by the hash of its content.

const (
	filesTable = "run_files"
	chunkBytes = 1 << 20
	// chunksPerInsert limits the memory that the server needs for one insert.
	chunksPerInsert = 16
)

var fileColumns = []string{"run", "hash", "chunk", "bytes"}

// Hash is the SHA-256 of a file's content, in hexadecimal.
type Hash string

// HashOf returns the hash under which [DB.PutFile] stores the content.
func HashOf(content []byte) Hash {
	sum := sha256.Sum256(content)
	return Hash(hex.EncodeToString(sum[:]))
}

// PutFile stores a file of a run, and returns its hash.
func (db *DB) PutFile(ctx context.Context, run string, content []byte) (Hash, error) {
	hash := HashOf(content)
	var number int32
	for len(content) > 0 {
		var runs, hashes, chunks []string
		var numbers []int32
		for len(content) > 0 && len(chunks) < chunksPerInsert {
			size := min(len(content), chunkBytes)
			runs = append(runs, run)
			hashes = append(hashes, string(hash))
			numbers = append(numbers, number)
			chunks = append(chunks, string(content[:size]))
			content = content[size:]
			number++
		}
		if err := db.insert(ctx, filesTable, fileColumns, runs, hashes, numbers, chunks); err != nil {
			return "", err
		}
	}
	return hash, nil
}

// GetFile returns a file of a run. It fails unless the content matches the hash.
func (db *DB) GetFile(ctx context.Context, run string, hash Hash) (content []byte, err error) {
	var number, next int32
	var chunk string
	err = db.forEachRow(ctx, []any{&number, &chunk}, func() {
		if number == next { // a file that was stored twice has duplicate chunks
			content = append(content, chunk...)
			next++
		}
	}, "SELECT chunk, bytes FROM "+filesTable+" WHERE run = ? AND hash = ? ORDER BY chunk", run, string(hash))
	if err == nil && HashOf(content) != hash {
		return nil, fmt.Errorf("%s lacks file %.12s of run %s, or part of it; "+
			"the client, the workers and ingest must all use one database", db, hash, run)
	}
	return content, err
}

// DeleteFiles deletes all files stored under an id. It is for ids with no records or state, such as that of a trace.
func (db *DB) DeleteFiles(ctx context.Context, run string) error {
	return db.exec(ctx, "ALTER TABLE "+filesTable+" DROP PARTITION ?", run)
}
