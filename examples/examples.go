// Package examples embeds the example scenarios, so that the binary can run them from any folder.
package examples

import "embed"

// Files holds one folder for each example, with its scenario.yaml and the inputs that it names.
//
//go:embed democity
var Files embed.FS
