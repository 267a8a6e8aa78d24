package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/plsfit/plsfit/blas"
)

const versionHelp = `Print the version, and the CPU kernels in use.

Example:
  plsfit version
`

func runVersion(args []string, std streams) error {
	f := newFlagSet("version", versionHelp)
	operands, err := f.parse(args)
	if err != nil {
		return err
	}
	if len(operands) > 0 {
		return f.misuse("version takes no arguments")
	}
	version := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		version = info.Main.Version
	}
	_, err = fmt.Fprintf(std.out, "plsfit %s (%s, %s/%s)\nkernels: %s\n",
		version, runtime.Version(), runtime.GOOS, runtime.GOARCH, blas.Kernels())
	return err
}
