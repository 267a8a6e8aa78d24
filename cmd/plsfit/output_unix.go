//go:build unix

package main

import (
	"io/fs"
	"os"
	"syscall"
)

// stopSignals are those that interrupt a command.
var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}

// hasOtherLinks reports whether a file has a second hard link.
func hasOtherLinks(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}

// copyOwner gives f the owner and group of old, and reports whether this user may.
func copyOwner(f *os.File, old fs.FileInfo) bool {
	stat, ok := old.Sys().(*syscall.Stat_t)
	return !ok || f.Chown(int(stat.Uid), int(stat.Gid)) == nil
}
