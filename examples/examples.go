// Package examples embeds the files that the demo and the guides use, so that the binary needs no clone beside it.
package examples

import "embed"

// Files holds one folder for each example.
//
//go:embed democity tariffs python-validator/*.py python-validator/README.md
//go:embed backoffice/main.go backoffice/upload.json.tmpl backoffice/office/ledger.go backoffice/office/office.go
var Files embed.FS
