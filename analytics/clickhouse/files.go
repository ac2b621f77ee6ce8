package clickhouse

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

const (
	filesTable = "run_files"
	chunkBytes = 1 << 20
	// chunksPerInsert bounds what the server holds in memory for one file.
	chunksPerInsert = 16
)

// Hash is the SHA-256 of a file's content, in hexadecimal.
type Hash string

// HashOf is the name that some content is stored under.
func HashOf(content []byte) Hash {
	sum := sha256.Sum256(content)
	return Hash(hex.EncodeToString(sum[:]))
}

// Put stores a file of a run.
func (db *DB) Put(ctx context.Context, run string, content []byte) (Hash, error) {
	hash := HashOf(content)
	for number := int32(0); len(content) > 0; {
		var runs, hashes, chunks []string
		var numbers []int32
		for ; len(content) > 0 && len(chunks) < chunksPerInsert; number++ {
			size := min(len(content), chunkBytes)
			runs, hashes, numbers = append(runs, run), append(hashes, string(hash)), append(numbers, number)
			chunks, content = append(chunks, string(content[:size])), content[size:]
		}
		if err := db.insert(ctx, filesTable, []string{"run", "hash", "chunk", "bytes"}, runs, hashes, numbers, chunks); err != nil {
			return "", err
		}
	}
	return hash, nil
}

// Get returns a file of a run, having checked it against its hash.
func (db *DB) Get(ctx context.Context, run string, hash Hash) (content []byte, err error) {
	var number, next int32
	var chunk string
	err = db.each(ctx, []any{&number, &chunk}, func() {
		if number == next {
			content, next = append(content, chunk...), next+1
		}
	}, "SELECT chunk, bytes FROM "+filesTable+" WHERE run = ? AND hash = ? ORDER BY chunk", run, string(hash))
	if err == nil && HashOf(content) != hash {
		return nil, fmt.Errorf("%s lacks file %.12s of run %s, or part of it; the client, the workers and ingest must all use one database", db, hash, run)
	}
	return content, err
}
