package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// exact returns the shortest text that reads back as v.
func exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// checkOutput refuses, before any long work, an output file that has no
// directory or that would replace the command's input or standard output.
func checkOutput(path string, std streams) error {
	target, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(filepath.Dir(path))
		return writeError(path, err)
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
	}
	return nil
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
	// os.CreateTemp would leave the file readable by its owner alone.
	temp := filepath.Join(filepath.Dir(path), fmt.Sprintf(".plsfit-%016x", rand.Uint64()))
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return err
	}
	if err = errors.Join(write(f), f.Sync(), f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		os.Remove(temp)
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
