package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// A coverage build of the command shows which functions a fit has run.
func TestADefaultFitIsSolvedInNewtonUnderALM(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	run := func(counters string, command ...string) string {
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Dir, cmd.Env = "..", append(os.Environ(), "GOCOVERDIR="+counters)
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	binary := filepath.Join(t.TempDir(), "plsfit.exe")
	run(t.TempDir(), "go", "build", "-cover", "-coverpkg=./alm,./newton,./cmd/plsfit", "-o", binary, "./cmd/plsfit")
	for solver, share := range map[string]string{"": `[1-9]`, "admm": `0\.0%`} {
		counters, command := t.TempDir(), []string{binary, "fit", "examples/small.csv", "-y", "y", "-t", "t"}
		if solver != "" {
			command = append(command, "--solver", solver)
		}
		run(counters, command...)
		covered := run(t.TempDir(), "go", "tool", "covdata", "func", "-i", counters)
		require.Regexp(t, `alm/loop\.go:\d+:\s+\S*run\s+`+share, covered)
		require.Regexp(t, `newton/gram\.go:\d+:\s+\S*Minimize\s+`+share, covered)
	}
}
