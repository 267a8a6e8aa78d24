// Package released_test holds the command to what its releases did: their flags, exit
// statuses, JSON keys, numbers and files. testdata/README.md says how to add a release.
package released_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"flag"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var release = flag.String("release", "", "a released plsfit binary, with which to record the commands that have no record")

// An outcome is what a release did with one line of testdata/commands.txt.
type outcome struct {
	Command string          `json:"command"`
	Status  int             `json:"status"`
	JSON    json.RawMessage `json:"json,omitempty"`
	CSV     string          `json:"csv,omitempty"`
}

func TestCommandsDoAsReleased(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	binary := *release
	if binary == "" {
		binary = build(t)
	}
	recorded, scratch := map[string]outcome{}, t.TempDir()
	for _, line := range lines(t, "outcomes.jsonl") {
		var o outcome
		require.NoError(t, json.Unmarshal([]byte(line), &o))
		recorded[o.Command] = o
	}
	for _, command := range lines(t, "commands.txt") {
		got := run(t, binary, command, scratch)
		want, ok := recorded[command]
		delete(recorded, command)
		if !ok {
			require.NotEmpty(t, *release, "no record of %q", command)
			record(t, got)
			continue
		}
		assert.Equal(t, want.Status, got.Status, command)
		if want.JSON != nil && assert.NotNil(t, got.JSON, command) {
			if strings.HasPrefix(command, keysOnly) {
				compareKeys(t, command, want.JSON, got.JSON)
			} else {
				compareJSON(t, command, want.JSON, got.JSON)
			}
		}
		if want.CSV != "" {
			compareCSV(t, command, want.CSV, got.CSV)
		}
	}
	assert.Empty(t, recorded, "released commands are no longer run")
}

func build(t *testing.T) (binary string) {
	// go test reuses a result until a file or folder that the test opened changes.
	folders, err := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.Dir}}{{end}}", "../../../cmd/plsfit").Output()
	require.NoError(t, err)
	for _, folder := range strings.Split(strings.TrimSpace(string(folders)), "\n") {
		_, err := os.ReadDir(folder)
		require.NoError(t, err)
	}
	binary = filepath.Join(t.TempDir(), "plsfit.exe")
	output, err := exec.Command("go", "build", "-o", binary, "../../../cmd/plsfit").CombinedOutput()
	require.NoError(t, err, "%s", output)
	return binary
}

// lines returns those of a file in testdata that are neither empty nor comments.
func lines(t *testing.T, name string) (kept []string) {
	text, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	for _, line := range strings.Split(string(text), "\n") {
		if line != "" && line[0] != '#' {
			kept = append(kept, line)
		}
	}
	return kept
}

func record(t *testing.T, o outcome) {
	file, err := os.OpenFile("testdata/outcomes.jsonl", os.O_APPEND|os.O_WRONLY, 0)
	require.NoError(t, err)
	require.NoError(t, json.NewEncoder(file).Encode(o))
	require.NoError(t, file.Close())
}

// run keeps the output that programs read: JSON, and CSV. Tables and help are for people.
func run(t *testing.T, binary, command, scratch string) outcome {
	args := strings.Fields(strings.TrimPrefix(command, keysOnly))
	for k := range args {
		args[k] = strings.Replace(args[k], "$TMP", scratch, 1)
	}
	cmd := exec.Command(binary, args...)
	cmd.Dir = "testdata"
	stdout, _ := cmd.Output()
	require.NotNil(t, cmd.ProcessState, command)
	o := outcome{Command: command, Status: cmd.ProcessState.ExitCode()}
	switch {
	case strings.HasSuffix(command, "--help"):
	case json.Valid(stdout):
		o.JSON = stdout
	case args[0] == "predict" || args[0] == "simulate":
		o.CSV = string(stdout)
	case strings.HasSuffix(command, "path.csv"):
		path, err := os.ReadFile(args[len(args)-1])
		require.NoError(t, err)
		o.CSV = string(path)
	}
	return o
}

// keysOnly starts a command whose numbers come from choices that may improve.
const keysOnly = "keys: "

// compareKeys requires the keys of want in got, with their types. Notices may come and go.
func compareKeys(t *testing.T, where string, want, got json.RawMessage) {
	found := keys(t, "", got)
	for _, path := range keys(t, "", want) {
		optional := strings.HasPrefix(path, ".warnings[]") || strings.HasPrefix(path, ".notices[]")
		if !optional || strings.Contains(where, "codes.csv") { // which always has a notice
			assert.Contains(t, found, path, where)
		}
	}
}

// keys lists the path of every value within a JSON value, with its type.
func keys(t *testing.T, path string, value json.RawMessage) (paths []string) {
	switch value = bytes.TrimSpace(value); value[0] {
	case '{':
		var members map[string]json.RawMessage
		require.NoError(t, json.Unmarshal(value, &members))
		for key, member := range members {
			if key != "reference" { // whose keys are the names of columns
				paths = append(paths, keys(t, path+"."+key, member)...)
			}
		}
		return append(paths, path+" object")
	case '[':
		var elements []json.RawMessage
		require.NoError(t, json.Unmarshal(value, &elements))
		for _, element := range elements {
			paths = append(paths, keys(t, path+"[]", element)...)
		}
		return append(paths, path+" array")
	case '"':
		return []string{path + " string"}
	case 't', 'f':
		return []string{path + " boolean"}
	case 'n':
		return []string{path + " null"}
	}
	return []string{path + " number"}
}

// free lists the keys that must be there, but whose values may change.
var free = map[string]bool{
	"kkt_residual": true, "iterations": true, "warnings": true, "notices": true, "note": true, "read": true, "fit": true,
}

// compareJSON allows got to have more keys than want.
func compareJSON(t *testing.T, where string, want, got json.RawMessage) {
	switch want = bytes.TrimSpace(want); want[0] {
	case '{':
		var wanted, found map[string]json.RawMessage
		require.NoError(t, json.Unmarshal(want, &wanted))
		require.NoError(t, json.Unmarshal(got, &found), where)
		for key, value := range wanted {
			if assert.Contains(t, found, key, where) && !free[key] {
				compareJSON(t, where+": "+key, value, found[key])
			}
		}
	case '[':
		var wanted, found []json.RawMessage
		require.NoError(t, json.Unmarshal(want, &wanted))
		require.NoError(t, json.Unmarshal(got, &found), where)
		if assert.Len(t, found, len(wanted), where) {
			for k := range wanted {
				compareJSON(t, where, wanted[k], found[k])
			}
		}
	default:
		compareValue(t, where, string(want), string(got))
	}
}

func compareCSV(t *testing.T, where, want, got string) {
	wanted, err := csv.NewReader(strings.NewReader(want)).ReadAll()
	require.NoError(t, err)
	found, err := csv.NewReader(strings.NewReader(got)).ReadAll()
	require.NoError(t, err, where)
	require.Len(t, found, len(wanted), where)
	require.Equal(t, wanted[0], found[0], where)
	for i, row := range wanted {
		for k := range row {
			compareValue(t, where, row[k], found[i][k])
		}
	}
}

// compareValue holds numbers to seven digits, which leaves room for other processors.
func compareValue(t *testing.T, where, want, got string) {
	wanted, errWant := strconv.ParseFloat(want, 64)
	found, errGot := strconv.ParseFloat(got, 64)
	if errWant != nil || errGot != nil {
		assert.Equal(t, want, got, where)
		return
	}
	assert.InDelta(t, wanted, found, 1e-7*math.Abs(wanted)+1e-9, where)
}
