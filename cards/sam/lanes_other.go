//go:build !amd64 || purego

package sam

// useLanes says whether macInLanes may be called.
var useLanes = false

func macInLanes(_, _, _ *lanes, _ []lanes) { panic("sam: no vector instructions") }
