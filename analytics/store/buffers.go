package store

import (
	"reflect"
	"sync"
)

// This file reuses large slices of rows from shard to shard. New ones cost a page fault for every few rows.

// minReusedRows keeps a small job from taking a large buffer.
const minReusedRows = 10_000

// rowPools has a *sync.Pool of pointers to slices for each slice type.
var rowPools sync.Map

func poolOf(sliceType reflect.Type) *sync.Pool {
	pool, _ := rowPools.LoadOrStore(sliceType, new(sync.Pool))
	return pool.(*sync.Pool)
}

// rowBuffer returns a slice of rows with arbitrary values.
func rowBuffer(row reflect.Type, count int) reflect.Value {
	sliceType := reflect.SliceOf(row)
	if count < minReusedRows {
		return reflect.MakeSlice(sliceType, count, count)
	}
	if reused := reflect.ValueOf(poolOf(sliceType).Get()); reused.IsValid() && reused.Elem().Cap() >= count {
		return reused.Elem().Slice(0, count)
	}
	spare := count / 8 // the next shard may be a little larger
	if count <= BatchRows {
		spare = min(spare, BatchRows-count)
	}
	return reflect.MakeSlice(sliceType, count, count+spare)
}

// Recycle offers the memory of some rows to a later read or [Writer]. The caller must not use them again.
func Recycle[Row any](rows []Row) {
	if cap(rows) >= minReusedRows {
		poolOf(reflect.TypeOf(rows)).Put(&rows)
	}
}
