package api

import "strings"

// roots lists the supported packages. All that a package exports is supported, unless names are given. Whatever is
// reachable from a supported name is supported too.
var roots = map[string][]string{
	"sim":               nil,
	"cmd/cli":           nil,
	"cards":             nil,
	"cards/bits":        nil,
	"cards/en1545":      nil,
	"cards/inspect":     nil,
	"cards/sam":         nil,
	"cards/schemetest":  nil,
	"agents":            {"Validator"},
	"analytics/summary": {"Summary"},
	"network/sites":     {"Location"},
	"analytics/record": strings.Fields(
		"Tap Transaction Card Spending Site Device Revenue LowBalance UnusableCard Hotlisted RemoteTopUp CounterUnread FormatVersion",
	),
	"network/fares": strings.Fields("Register RuleNames NewRule Rule TransferRule Params ParamError Amount Factor"),
}

// unsupported lists the exceptions: names that are exported only for other packages of this module.
var unsupported = strings.Fields(
	`cards.Meter cards.Phase cards.NumPhases cards.ClassifyTap cards.Steps cards.UnknownSchemeMessage
	cards.Form cards.Media cards.MediumNames
	cards.Stamper cards.Renewer cards/sam.Batch cards/sam.TripleDES cards/sam.NewTripleDES
	cards/sam.FileKeys cards/sam.Use cards/sam.UseLog`,
)

// hasSupportedMethods is false for the structs of a run's results, which are supported only as data.
func hasSupportedMethods(pkg string, isStruct bool) bool {
	return !isStruct || !strings.HasPrefix(pkg, "analytics/")
}
