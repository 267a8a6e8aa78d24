package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const fitSmall = "fit " + example + " -y y --penalty lasso --lambda 500 "

func TestReadOnlyFileIsRefusedAtOnce(t *testing.T) {
	file := newWorkshop(t).write("model.json", "old")
	require.NoError(t, os.Chmod(file, 0o444))
	got := plsfit("not a table", "fit - -y y --out", file)
	assert.Equal(t, exitFailure, got.status)
	assert.Contains(t, got.stderr, "it is read-only")
	assert.Equal(t, "old", readFile(t, file))
}

func TestReplacedFileKeepsItsModeAndGroup(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	file, group := newWorkshop(t).write("model.json", "old"), os.Getgid()
	if os.Chown(file, -1, group+1) == nil {
		group++
	}
	require.NoError(t, os.Chmod(file, 0o664))
	require.Equal(t, exitOK, plsfit("", fitSmall+"--out", file).status)
	info, err := os.Stat(file)
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o664), info.Mode())
	assert.EqualValues(t, group, info.Sys().(*syscall.Stat_t).Gid)
	assert.Contains(t, readFile(t, file), "plsfit-model")
}

func TestLinkToNothingIsWrittenThrough(t *testing.T) {
	w := newWorkshop(t)
	require.NoError(t, errors.Join(os.MkdirAll(w.path("a/b"), 0o700), os.Symlink("a/b", w.path("folder")),
		os.Symlink("../model.json", w.path("a/b/second")), os.Symlink("folder/second", w.path("first")), os.Symlink("absent/x", w.path("lost"))))
	assert.Contains(t, plsfit("", fitSmall, "--out", w.path("first"), "--path", w.path("a/model.json")).stderr, "two outputs")
	assert.Contains(t, plsfit("not a table", "fit - -y y --out", w.path("lost")).stderr, "cannot write")
	require.Equal(t, exitOK, plsfit("", fitSmall+"--out", w.path("first")).status)
	assert.Contains(t, readFile(t, w.path("a/model.json")), "plsfit-model")
	_, err := os.Readlink(w.path("first"))
	assert.NoError(t, err)
}

func TestOpenLogIsAddedTo(t *testing.T) {
	for _, isStderr := range []bool{true, false} {
		name := newWorkshop(t).write("log", "earlier\n")
		log, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0)
		require.NoError(t, err)
		defer log.Close()
		stderr := io.Discard
		if isStderr {
			stderr = log
		}
		require.Equal(t, exitOK, run(context.Background(), strings.Fields(fmt.Sprint(fitSmall, "--path /dev/fd/", log.Fd())), nil, io.Discard, stderr))
		_, err = log.WriteString("later\n")
		require.NoError(t, err)
		assert.Regexp(t, `(?s)^earlier\nlambda,name,estimate\n.*later\n$`, readFile(t, name))
	}
}

func TestHangUpIsAnInterrupt(t *testing.T) {
	if testing.Short() || signal.Ignored(syscall.SIGHUP) {
		t.Skip("builds the command, and needs SIGHUP")
	}
	w := newWorkshop(t)
	out, err := exec.Command("go", "build", "-o", w.path("plsfit"), ".").CombinedOutput()
	require.NoError(t, err, "%s", out)
	for prefix, want := range map[string]int{"": exitFailure, "trap '' HUP;": exitOK} {
		command := exec.Command("sh", "-c", prefix+`exec "$0" summarize - -y y --out "$1"`, w.path("plsfit"), w.path("out.sum"))
		stdin, err := command.StdinPipe()
		require.NoError(t, errors.Join(err, command.Start()))
		// This is more than a pipe holds, so the command is reading by the time that it returns.
		_, err = io.WriteString(stdin, "y,x\n"+strings.Repeat("1,2\n", 1<<17))
		require.NoError(t, errors.Join(err, command.Process.Signal(syscall.SIGHUP)))
		if want == exitOK {
			require.NoError(t, stdin.Close())
		}
		err = command.Wait()
		assert.Equal(t, want, command.ProcessState.ExitCode(), err)
	}
}

func TestOutputReachesEveryHardLink(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.json")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	require.NoError(t, os.Link(path, path+".link"))
	require.Equal(t, exitOK, plsfit("", fitExample, "--out", path).status)
	assert.Contains(t, readFile(t, path+".link"), "version")
}

func TestOutputGivesNoOneAccess(t *testing.T) {
	// The kernel's form of user::rw-, user:4242:rw-, group::---, mask::rw-, other::---.
	list := []byte("\x02\x00\x00\x00" + "\x01\x00\x06\x00\xff\xff\xff\xff" + "\x02\x00\x06\x00\x92\x10\x00\x00" +
		"\x04\x00\x00\x00\xff\xff\xff\xff" + "\x10\x00\x06\x00\xff\xff\xff\xff" + "\x20\x00\x00\x00\xff\xff\xff\xff")
	const access = "system.posix_acl_access"
	for _, onFolder := range []bool{false, true} {
		path := filepath.Join(t.TempDir(), "model.json")
		require.NoError(t, os.WriteFile(path, []byte("old"), 0o640))
		holder, attribute := path, access
		if onFolder { // which a new file would inherit, though the old one did not
			holder, attribute = filepath.Dir(path), "system.posix_acl_default"
		}
		if err := syscall.Setxattr(holder, attribute, list, 0); err != nil {
			t.Skip("no access lists here: ", err)
		}
		before, _ := extendedAttribute(path, access)
		require.Equal(t, exitOK, plsfit("", fitExample, "--out", path).status)
		after, _ := extendedAttribute(path, access)
		assert.Equal(t, before, after)
		assert.Equal(t, onFolder, after == "")
		assert.Contains(t, readFile(t, path), "version")
	}
}
