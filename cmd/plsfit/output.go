package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
)

// checkOutputs is checkOutput for each path that is not empty. It also refuses
// two names for one file.
func checkOutputs(std streams, paths ...string) error {
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return path == "" })
	for k, path := range paths {
		if err := checkOutput(path, std); err != nil {
			return err
		}
		if slices.ContainsFunc(paths[:k], func(other string) bool { return samePlace(path, other) }) {
			return usageError(fmt.Sprintf("%s is named for two outputs; give each its own file", path))
		}
	}
	return nil
}

// samePlace reports whether writing one path would replace the other. Neither need exist.
func samePlace(a, b string) bool {
	stat := func(path string) fs.FileInfo {
		info, _ := os.Stat(path)
		return info
	}
	if info := stat(a); info != nil {
		return info.Mode().IsRegular() && os.SameFile(info, stat(b))
	}
	a, _ = followLinks(a)
	b, _ = followLinks(b)
	// Many file systems ignore case.
	return strings.EqualFold(filepath.Base(a), filepath.Base(b)) && os.SameFile(stat(folder(a)+"."), stat(folder(b)+"."))
}

// checkOutput refuses, before any long work, an output file that cannot be
// written or that would replace the command's input or standard output.
func checkOutput(path string, std streams) error {
	old, err := os.Stat(path)
	in, _ := std.in.(*os.File)
	out, _ := std.out.(*os.File)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return writeError(path, err)
	case old.IsDir():
		return writeError(path, errors.New("it is a directory"))
	case isRegularFile(in, old):
		return usageError(fmt.Sprintf("%s is the input; choose another name for the output", path))
	case isRegularFile(out, old):
		return usageError(fmt.Sprintf("%s is also standard output; choose another name", path))
	case !old.Mode().IsRegular() || std.isStderr(old):
		return nil
	default:
		if err := checkWritable(path, old); err != nil {
			return writeError(path, err)
		}
	}
	target, descriptor := followLinks(path)
	if descriptor && old != nil {
		return nil
	}
	f, err := createBeside(target, 0o600)
	if err != nil {
		return writeError(path, err)
	}
	return writeError(path, errors.Join(f.Close(), os.Remove(f.Name())))
}

// checkWritable refuses a regular file that its owner protects, even from the superuser.
// Renaming another file over it would take no notice of that.
func checkWritable(path string, old fs.FileInfo) error {
	if old.Mode().Perm()&0o222 == 0 {
		return errors.New("it is read-only")
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return f.Close()
}

// folder returns all of a path before its last element. It is not cleaned, since ".."
// after a symbolic link is not the folder that holds the link.
func folder(path string) string {
	dir, _ := filepath.Split(path)
	return dir
}

var descriptorFolder = regexp.MustCompile(`^/(dev|proc/\d+(/task/\d+)?)/fd$`)

// followLinks returns the file that writing to path would create or change, even
// through a link to nothing. It stops at the name of an open file, such as /dev/fd/3.
func followLinks(path string) (target string, descriptor bool) {
	const mostLinks = 255
	for range mostLinks {
		if dir, _ := filepath.EvalSymlinks(folder(path)); descriptorFolder.MatchString(dir) {
			return path, true
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(link) {
			link = folder(path) + link
		}
		path = link
	}
	return path, false
}

// temporary names the latest temporary file, for removeTemporary.
var temporary atomic.Pointer[string]

// removeTemporary cleans up for a process that ends while it is writing.
func removeTemporary() {
	if name := temporary.Load(); name != nil {
		os.Remove(*name)
	}
}

// createBeside creates a temporary file in path's directory. os.CreateTemp would
// leave it readable by its owner alone.
func createBeside(path string, perm fs.FileMode) (*os.File, error) {
	name := fmt.Sprintf("%s.plsfit-%016x", folder(path), rand.Uint64())
	temporary.Store(&name)
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
}

func (std streams) isStderr(target fs.FileInfo) bool {
	f, _ := std.err.(*os.File)
	return isRegularFile(f, target)
}

// isRegularFile reports whether target is a regular file and f, which may be
// nil, is open on it.
func isRegularFile(f *os.File, target fs.FileInfo) bool {
	info, err := f.Stat()
	return err == nil && target.Mode().IsRegular() && os.SameFile(info, target)
}

// writeFile gives path all that write produces, or leaves it as it was. A device, a pipe
// or a file that the process was given open, such as a log, is added to instead.
func (std streams) writeFile(path string, write func(io.Writer) error) error {
	target, descriptor := followLinks(path)
	old, err := os.Stat(path)
	switch {
	case err != nil:
		return writeError(path, replace(target, nil, write))
	case std.isStderr(old):
		return writeError(path, write(std.err))
	case descriptor || !old.Mode().IsRegular():
		return writeError(path, writeInPlace(path, os.O_APPEND, write))
	}
	if err := checkWritable(target, old); err != nil {
		return writeError(path, err)
	}
	return writeError(path, replace(target, old, write))
}

func writeInPlace(path string, flag int, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}

// replace writes a temporary file beside path, and renames it into place. If that would change who
// may use the old file, or part it from its other links, the content is copied into it instead.
func replace(path string, old fs.FileInfo, write func(io.Writer) error) error {
	f, alike, err := createSuccessor(path, old)
	if err != nil {
		return err
	}
	defer os.Remove(f.Name()) // unless it has been renamed
	if err := errors.Join(write(f), f.Sync(), f.Close()); err != nil {
		return err
	}
	if alike {
		err := os.Rename(f.Name(), path)
		if err == nil || old == nil { // A file that is mounted can be written, but not replaced.
			return err
		}
	}
	content, err := os.Open(f.Name())
	if err != nil {
		return err
	}
	defer content.Close()
	return writeInPlace(path, os.O_TRUNC, func(w io.Writer) error {
		_, err := io.Copy(w, content)
		return err
	})
}

// createSuccessor creates a temporary file beside path. It has the owner, mode and access list of
// the old file, which may be nil, if alike is true. Otherwise only this user can read it.
func createSuccessor(path string, old fs.FileInfo) (f *os.File, alike bool, err error) {
	if old == nil {
		f, err = createBeside(path, 0o666)
		return f, true, err
	}
	f, err = createBeside(path, 0o600)
	if err != nil || hasOtherLinks(old) {
		return f, false, err
	}
	if copyOwner(f, old) && f.Chmod(old.Mode().Perm()) == nil && sameAccessList(f.Name(), path) {
		return f, true, nil
	}
	// The old mode may have opened this one to the wrong users, so nothing is written to it.
	if err := errors.Join(f.Close(), os.Remove(f.Name())); err != nil {
		return nil, false, err
	}
	f, err = createBeside(path, 0o600)
	return f, false, err
}

// writeError names the file that the user asked for, not a temporary one.
func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		err = pathError.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// composeFile is writeFile for slow work. It touches no file until write is done,
// so an interrupt need not wait for it.
func (std streams) composeFile(ctx context.Context, path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := await(ctx, func() error { return write(&content) }); err != nil {
		return writeError(path, err)
	}
	return std.writeFile(path, func(w io.Writer) error {
		_, err := content.WriteTo(w)
		return errors.Join(err, ctx.Err())
	})
}
