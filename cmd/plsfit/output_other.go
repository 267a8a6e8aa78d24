//go:build !unix

package main

import (
	"io/fs"
	"os"
	"syscall"
)

var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

func copyOwner(*os.File, fs.FileInfo) bool { return true }
