package clickhouse

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
)

// The workers of a run share no disk, so its inputs and results are stored in ClickHouse as files. A file is split
// into chunks of one row each, and is found by the hash of its content.

const (
	filesTable = "run_files"
	// chunkBytes is small because the server merges thousands of rows at a time. Earlier releases stored 1 MiB.
	chunkBytes = 128 << 10
	// chunksPerRequest limits the memory that the client and the server need, whatever the size of the file.
	chunksPerRequest = 32
)

var fileColumns = []string{"run", "hash", "chunk", "bytes"}

// Hash is the SHA-256 of a file's content, in hexadecimal.
type Hash string

// HashOf returns the hash under which [DB.PutFile] stores the content.
func HashOf(content *io.SectionReader) (Hash, error) {
	sum := sha256.New()
	_, err := io.Copy(sum, io.NewSectionReader(content, 0, content.Size()))
	return Hash(hex.EncodeToString(sum.Sum(nil))), err
}

// PutFile stores a file of a run, and returns its hash.
func (db *DB) PutFile(ctx context.Context, run string, content *io.SectionReader) (Hash, error) {
	const requestBytes = chunksPerRequest * chunkBytes
	hash, err := HashOf(content)
	if err != nil {
		return "", err
	}
	buffer := make([]byte, min(content.Size(), requestBytes))
	for offset := int64(0); offset < content.Size(); offset += requestBytes {
		part := buffer[:min(content.Size()-offset, requestBytes)]
		if read, err := content.ReadAt(part, offset); read < len(part) {
			return "", err
		}
		chunks := slices.Collect(slices.Chunk(part, chunkBytes))
		numbers := make([]int32, len(chunks))
		for i := range numbers {
			numbers[i] = int32(offset/chunkBytes) + int32(i)
		}
		runs := slices.Repeat([]string{run}, len(chunks))
		hashes := slices.Repeat([]string{string(hash)}, len(chunks))
		if err := db.insert(ctx, filesTable, fileColumns, runs, hashes, numbers, chunks); err != nil {
			return "", err
		}
	}
	return hash, nil
}

// GetFile copies a file of a run to a writer. It fails unless the content matches the hash, and the caller must then
// discard what was written.
func (db *DB) GetFile(ctx context.Context, run string, hash Hash, to io.Writer) error {
	const query = "SELECT chunk, bytes FROM " + filesTable + " WHERE run = ? AND hash = ? AND chunk >= ? AND chunk < ?"
	sum := sha256.New()
	to = io.MultiWriter(to, sum)
	for first := int32(0); ; first += chunksPerRequest {
		var number int32
		var chunk string
		var chunks [chunksPerRequest]string // a file that was stored twice has duplicate chunks
		err := db.forEachRow(ctx, []any{&number, &chunk}, func() { chunks[number-first] = chunk },
			query, run, string(hash), first, first+chunksPerRequest)
		if err != nil {
			return err
		}
		for _, chunk := range chunks {
			if _, err := io.WriteString(to, chunk); err != nil {
				return err
			}
		}
		if chunks[chunksPerRequest-1] == "" {
			break
		}
	}
	if Hash(hex.EncodeToString(sum.Sum(nil))) != hash {
		return fmt.Errorf("%s lacks file %.12s of run %s, or part of it; "+
			"the client, the workers and ingest must all use one database", db, hash, run)
	}
	return nil
}

// DeleteFiles deletes all files stored under an id. It is for ids with no records or state, such as that of a trace.
func (db *DB) DeleteFiles(ctx context.Context, run string) error {
	return db.dropPartition(ctx, filesTable, run)
}
