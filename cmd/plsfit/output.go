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
	"slices"
	"strings"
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
	// Many file systems ignore case.
	return strings.EqualFold(filepath.Base(a), filepath.Base(b)) && os.SameFile(stat(filepath.Dir(a)), stat(filepath.Dir(b)))
}

// checkOutput refuses, before any long work, an output file that cannot be
// created or that would replace the command's input or standard output.
func checkOutput(path string, std streams) error {
	target, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return writeError(path, tryBeside(path))
	}
	if err != nil {
		return writeError(path, err)
	}
	in, _ := std.in.(*os.File)
	out, _ := std.out.(*os.File)
	switch {
	case target.IsDir():
		return writeError(path, errors.New("it is a directory"))
	case isRegularFile(in, target):
		return usageError(fmt.Sprintf("%s is the input; choose another name for the output", path))
	case isRegularFile(out, target):
		return usageError(fmt.Sprintf("%s is also standard output; choose another name", path))
	case !target.Mode().IsRegular():
		return nil
	}
	resolved, err := filepath.EvalSymlinks(path)
	if err == nil {
		err = tryBeside(resolved)
	}
	return writeError(path, err)
}

// tryBeside finds out whether a file can be created beside path.
func tryBeside(path string) error {
	f, err := createBeside(path, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

// createBeside creates a temporary file in path's directory. os.CreateTemp would
// leave it readable by its owner alone.
func createBeside(path string, perm fs.FileMode) (*os.File, error) {
	temp := filepath.Join(filepath.Dir(path), fmt.Sprintf(".plsfit-%016x", rand.Uint64()))
	return os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
}

// isRegularFile reports whether target is a regular file and f, which may be
// nil, is open on it.
func isRegularFile(f *os.File, target fs.FileInfo) bool {
	info, err := f.Stat()
	return err == nil && target.Mode().IsRegular() && os.SameFile(info, target)
}

// writeFile gives path all that write produces, or leaves it as it was.
// A device or a pipe cannot be replaced, so it is written directly.
func writeFile(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case err != nil:
		err = replace(path, 0o666, write)
	case old.Mode().IsRegular():
		var target string
		if target, err = filepath.EvalSymlinks(path); err == nil {
			err = replace(target, old.Mode().Perm(), write)
		}
	default:
		var f *os.File
		if f, err = os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			err = errors.Join(write(f), f.Close())
		}
	}
	return writeError(path, err)
}

// replace writes a temporary file beside path and renames it into place.
func replace(path string, perm fs.FileMode, write func(io.Writer) error) error {
	f, err := createBeside(path, perm)
	if err != nil {
		return err
	}
	if err = errors.Join(write(f), f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		os.Remove(f.Name())
	}
	return err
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
func composeFile(ctx context.Context, path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := await(ctx, func() error { return write(&content) }); err != nil {
		return writeError(path, err)
	}
	return writeFile(path, func(w io.Writer) error {
		_, err := content.WriteTo(w)
		return errors.Join(err, ctx.Err())
	})
}
