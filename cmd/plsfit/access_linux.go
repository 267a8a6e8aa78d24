package main

import (
	"errors"
	"syscall"
)

// sameAccessList reports whether two files are known to have the same access list, or none.
func sameAccessList(a, b string) bool {
	for _, attribute := range []string{"system.posix_acl_access", "system.nfs4_acl"} {
		first, okFirst := extendedAttribute(a, attribute)
		second, okSecond := extendedAttribute(b, attribute)
		if !okFirst || !okSecond || first != second {
			return false
		}
	}
	return true
}

// extendedAttribute returns an empty value for an attribute that the file lacks.
func extendedAttribute(path, name string) (value string, ok bool) {
	const largest = 64 << 10 // that Linux allows
	buffer := make([]byte, largest)
	n, err := syscall.Getxattr(path, name, buffer)
	if err != nil {
		return "", errors.Is(err, syscall.ENODATA) || errors.Is(err, syscall.ENOTSUP)
	}
	return string(buffer[:n]), true
}
