//go:build !linux

package main

// sameAccessList never knows, since the standard library cannot read an access list here.
func sameAccessList(a, b string) bool { return false }
