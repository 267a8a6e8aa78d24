//go:build !unix

package main

import (
	"io/fs"
	"os"
	"syscall"
)

var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

func hasOtherLinks(fs.FileInfo) bool { return false }

func copyOwner(*os.File, fs.FileInfo) bool { return true }
