package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards/reader/pool"
)

// findCommand returns the command at a path such as "faresim card bench", in a new command tree.
func findCommand(t *testing.T, path string) *cobra.Command {
	t.Helper()
	root := newRoot()
	root.InitDefaultHelpCmd()
	root.InitDefaultVersionFlag()
	command, rest, err := root.Find(strings.Fields(path)[1:])
	if err != nil || len(rest) > 0 {
		t.Fatalf("%s is not a command: %v", path, err)
	}
	command.InitDefaultHelpFlag()
	return command
}

func TestReleasedCommandsAndFlagsStillWork(t *testing.T) {
	list, err := os.ReadFile(filepath.Join("testdata", "released-flags.list"))
	if err != nil {
		t.Fatal(err)
	}
	samples := map[string]string{
		"bool": "true", "duration": "7s", "func": "7s", "string": "x", "stringArray": "x", "stringSlice": "x",
	}
	var command *cobra.Command
	for line := range strings.Lines(string(list)) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, "#") {
			continue
		}
		if !strings.HasPrefix(line, "--") {
			command = findCommand(t, line)
			continue
		}
		name, want, _ := strings.Cut(line, " ")
		want = strings.Replace(want, "GOMAXPROCS", strconv.Itoa(runtime.GOMAXPROCS(0)), 1)
		flag := command.Flags().Lookup(strings.TrimPrefix(name, "--"))
		if flag == nil {
			t.Errorf("%s has no flag %s", command.CommandPath(), name)
			continue
		}
		got := fmt.Sprintf("%s %s %s", cmp.Or(flag.Shorthand, "-"), flag.Value.Type(), cmp.Or(flag.DefValue, "-"))
		if name == "--min-gates" {
			want = "- string -" // its default is that of sizing.min_gates, which the script "size" checks under version 1
		}
		if got != want {
			t.Errorf("%s %s: shorthand, type and default are %q, want %q", command.CommandPath(), name, got, want)
		}
		argument := name + "=" + cmp.Or(samples[flag.Value.Type()], "7")
		if err := command.ParseFlags([]string{argument}); err != nil || !flag.Changed {
			t.Errorf("%s %s did not set the flag: %v", command.CommandPath(), argument, err)
		}
	}
}

func TestOldFlagNamesSetTheRenamedFlagsAndAreHidden(t *testing.T) {
	for _, test := range []struct{ path, oldName, newName, value string }{
		{"faresim card bench", "patience", "card-timeout", "7s"},
		{"faresim card pool", "patience", "card-timeout", "7s"},
		{"faresim card serve", "away", "tear-duration", "7s"},
		{"faresim card serve", "tear-leaves", "tear-outcome", "old"},
		{"faresim size", "gate-out", "spare-gate", "true"},
		{"faresim run", "patience", "outage-timeout", "7s"},
		{"faresim demo", "patience", "outage-timeout", "7s"},
		{"faresim compare", "patience", "outage-timeout", "7s"},
		{"faresim sweep", "patience", "outage-timeout", "7s"},
		{"faresim trace", "patience", "outage-timeout", "7s"},
		{"faresim runs attach", "patience", "outage-timeout", "7s"},
	} {
		t.Run(test.path+" "+test.oldName, func(t *testing.T) {
			command := findCommand(t, test.path)
			if err := command.ParseFlags([]string{"--" + test.oldName + "=" + test.value}); err != nil {
				t.Fatal(err)
			}
			flag := command.Flags().Lookup(test.newName)
			if flag == nil || !flag.Changed {
				t.Fatalf("--%s was not set", test.newName)
			}
			// A func flag does not report its value; TestOutageTimeoutUnderBothNames checks that one.
			if flag.Value.Type() != "func" && flag.Value.String() != test.value {
				t.Errorf("--%s is %s, want %s", test.newName, flag.Value, test.value)
			}
			help := command.UsageString()
			if strings.Contains(help, "--"+test.oldName) || !strings.Contains(help, "--"+test.newName) {
				t.Errorf("the help must show only the new name:\n%s", help)
			}
		})
	}
}

func TestOutageTimeoutUnderBothNames(t *testing.T) {
	for args, want := range map[string]string{"": "5m0s", "--patience 7s": "7s", "--outage-timeout 7s": "7s"} {
		var flags clusterFlags
		command := &cobra.Command{}
		flags.addTo(command)
		if err := command.ParseFlags(strings.Fields(args)); err != nil || flags.outageTimeout.String() != want {
			t.Errorf("%q: got %v, %v; want %s", args, flags.outageTimeout, err, want)
		}
	}
}

func TestServiceFlagsOverrideTheirEnvironmentVariables(t *testing.T) {
	for variable, flag := range map[string]serviceFlag{
		"FARESIM_TEMPORAL":   temporalFlag,
		"FARESIM_KAFKA":      kafkaFlag,
		"FARESIM_CLICKHOUSE": clickHouseFlag,
		"FARESIM_PREFIX":     prefixFlag,
	} {
		t.Setenv(variable, "from-environment")
		command := findCommand(t, "faresim run")
		if got := flag.value(command); got != "from-environment" {
			t.Errorf("%s: got %q", variable, got)
		}
		err := command.ParseFlags([]string{"--" + string(flag), "from-flag"})
		if got := flag.value(command); err != nil || got != "from-flag" {
			t.Errorf("--%s: got %q, %v", flag, got, err)
		}
	}
}

func TestWearDirComesFromTheEnvironment(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("FARESIM_WEAR_DIR", dir)
	if got := fmt.Sprint(pool.DefaultWearDir()); got != dir {
		t.Errorf("got %s, want %s", got, dir)
	}
}

// Each case sets variables to an invalid combination. The error names the first variable only if all were read.
func TestTLSAndCredentialVariablesAreRead(t *testing.T) {
	cases := [][]string{
		{"TEMPORAL_API_KEY=x", "TEMPORAL_API_KEY_FILE=missing"},
		{"KAFKA_PASSWORD=x", "KAFKA_PASSWORD_FILE=missing"},
		{"KAFKA_SASL=unknown", "KAFKA_USER=me", "KAFKA_PASSWORD=x"},
		{"CLICKHOUSE_PASSWORD=x", "CLICKHOUSE_PASSWORD_FILE=missing"},
	}
	for _, service := range []string{"TEMPORAL", "KAFKA", "CLICKHOUSE"} {
		cases = append(cases,
			[]string{service + "_TLS=false", service + "_TLS_SERVER_NAME=example"},
			[]string{service + "_TLS_CA=missing"},
			[]string{service + "_TLS_CERT=missing"},
			[]string{service + "_TLS_CERT=", service + "_TLS_KEY=missing"},
		)
	}
	address := startClosingServer(t)
	for _, settings := range cases {
		t.Run(strings.Join(settings, ","), func(t *testing.T) {
			for _, setting := range settings {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv("FARESIM_"+name, value)
			}
			var stderr bytes.Buffer
			root := newRoot()
			root.SetErr(&stderr)
			root.SetArgs([]string{
				"worker", "--temporal", address, "--kafka", address, "--clickhouse", "clickhouse://" + address,
			})
			code := execute(t.Context(), root)
			name, _, _ := strings.Cut(settings[0], "=")
			if code != exitBadInput || !strings.Contains(stderr.String(), "FARESIM_"+name+":") {
				t.Errorf("exit code %d, with %q", code, stderr.String())
			}
		})
	}
}
