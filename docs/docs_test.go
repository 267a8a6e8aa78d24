// Package docs_test checks that the manual's commands print what it shows, and that its links resolve.
package docs_test

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	fence    = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	goTest   = regexp.MustCompile(`(?m)^go test .*$`)
	fileName = regexp.MustCompile(`^// (\w+\.go)\n`)
	number   = regexp.MustCompile(`-?\b\d+(\.\d+)?(e[-+]\d+)?`)
)

// read returns a file, named from the repository's root.
func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", name))
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// TestCommands runs each page's sh blocks in one shell, all but "go test". A block must print the text block
// that follows it, or else nothing. A go block that starts with a file's name is saved under it.
func TestCommands(t *testing.T) {
	const divider = "--- end of block ---"
	run := shell(t)
	run(t, "go list -deps ./cmd/plsfit") // so that no note of a download is among what is compared
	for _, page := range []string{"README.md", "docs/tutorial.md", "docs/effects.md", "docs/auto.md", "docs/families.md", "docs/constraints.md"} {
		t.Run(page, func(t *testing.T) {
			var script string
			var commands, shown []string
			for _, block := range fence.FindAllStringSubmatch(read(t, page), -1) {
				switch body := block[2]; block[1] {
				case "sh":
					script += goTest.ReplaceAllString(body, "") + "echo '" + divider + "'\n"
					commands, shown = append(commands, body), append(shown, "")
				case "text":
					require.NotEmpty(t, shown, "output before any command")
					shown[len(shown)-1] += body
				case "go":
					if name := fileName.FindStringSubmatch(body); name != nil {
						script += fmt.Sprintf("cat > %s <<'EOF'\n%sEOF\n", name[1], body)
					}
				default:
					t.Errorf("a block that is not marked sh, text or go:\n%s", body)
				}
			}
			require.NotEmpty(t, commands)
			printed := strings.Split(run(t, script), divider+"\n")
			require.Len(t, printed, len(commands)+1)
			for i, command := range commands {
				assert.True(t, matches(shown[i], printed[i]), "%s\nprints\n%s\nbut the page shows\n%s", command, printed[i], shown[i])
			}
		})
	}
	t.Run("examples/library", func(t *testing.T) {
		assert.Regexp(t, `^column 0: (2\.9|3\.0)\d\ncolumn 7: -(1\.9|2\.0)\d\ntrue \[\]\n$`, run(t, "go run ./examples/library"))
	})
}

func TestReadmeQuotesTheLibraryExample(t *testing.T) {
	var quoted string
	for _, block := range fence.FindAllStringSubmatch(read(t, "README.md"), -1) {
		if block[1] == "go" {
			quoted += block[2]
		}
	}
	require.Contains(t, quoted, "semipar.Fit(")
	assert.Contains(t, strings.ReplaceAll(read(t, "examples/library/main.go"), "\n\t", "\n"), "\n"+quoted)
}

// shell copies the module's sources, and returns a function that gives all that a script prints in the copy.
func shell(t *testing.T) func(t *testing.T, script string) string {
	if testing.Short() {
		t.Skip("builds the command")
	}
	for _, tool := range []string{"sh", "go"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(err)
		}
	}
	root, bin := t.TempDir(), t.TempDir()
	require.NoError(t, fs.WalkDir(os.DirFS(".."), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (entry.Name()[0] == '.' || name == "dist" || name == "bench" || name == "tutorial"):
			return fs.SkipDir
		case entry.IsDir():
			return os.Mkdir(filepath.Join(root, name), 0o700)
		case !entry.Type().IsRegular():
			return nil
		}
		return os.WriteFile(filepath.Join(root, name), []byte(read(t, name)), 0o600)
	}))
	return func(t *testing.T, script string) string {
		cmd := exec.Command("sh", "-ec", script)
		cmd.Dir = root
		// With -trimpath the build cache serves every copy. Go installs only for the host into GOBIN.
		flags := os.Getenv("GOFLAGS") + " -trimpath -buildvcs=false"
		cmd.Env = append(cmd.Environ(), "GOFLAGS="+flags, "GOWORK=off", "GOOS=", "GOARCH=",
			"GOBIN="+bin, "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
}

// matches tells whether the shown lines are the printed ones. A shown line "..." stands for any lines.
func matches(shown, printed string) bool {
	if shown == "" {
		return printed == ""
	}
	want, moreShown, _ := strings.Cut(shown, "\n")
	got, morePrinted, _ := strings.Cut(printed, "\n")
	if want == "..." {
		return matches(moreShown, printed) || printed != "" && matches(shown, morePrinted)
	}
	return printed != "" && sameLine(want, got) && matches(moreShown, morePrinted)
}

// sameLine compares two lines but for their spacing, and for what another CPU may round differently:
// a number's last decimal, its digits past the fifth, and the whole of one below 1e-9.
func sameLine(want, got string) bool {
	words := func(line string) string {
		return strings.Join(strings.Fields(number.ReplaceAllString(line, "#")), " ")
	}
	wants, gots := number.FindAllStringSubmatch(want, -1), number.FindAllString(got, -1)
	if words(want) != words(got) || len(wants) != len(gots) {
		return false
	}
	for i, w := range wants {
		a, errA := strconv.ParseFloat(w[0], 64)
		b, errB := strconv.ParseFloat(gots[i], 64)
		tolerance := max(1e-9, 1e-5*math.Abs(a))
		if decimals, exponent := w[1], w[2]; decimals != "" && exponent == "" {
			tolerance = max(tolerance, 1.5*math.Pow10(1-len(decimals)))
		}
		if errA != nil || errB != nil || math.Abs(a-b) > tolerance {
			return false
		}
	}
	return true
}

func TestMatches(t *testing.T) {
	const printed = "x3  9.0447\nSelected 10\nKKT 1.7e-14\n"
	for shown, want := range map[string]bool{
		printed:                 true,
		"x3 9.0448\n...\n":      true,
		"...\nKKT 3e-15\n":      true,
		"x3 9.0457\n...\n":      false,
		"x3 -9.0447\n...\n":     false,
		"x4 9.0447\n...\n":      false,
		"...\nSelected 11\n...": false,
		"...\nKKT 1.7e-06\n":    false,
		"x3 9.0447\n":           false,
		printed + "more\n":      false,
		"":                      false,
	} {
		assert.Equal(t, want, matches(shown, printed), "%q", shown)
	}
}
