package property

import (
	"slices"
	"strings"
)

// A Flag is a flag of the command, with its dashes. A switch has no value.
type Flag struct{ Name, Value string }

// Flags are the flags of a fit, each given once. Its methods return copies.
type Flags []Flag

// Has tells whether any of the flags is given.
func (f Flags) Has(names ...string) bool {
	return slices.ContainsFunc(f, func(flag Flag) bool { return slices.Contains(names, flag.Name) })
}

// Get returns a flag's value, which is empty if it is not given.
func (f Flags) Get(name string) string {
	for _, flag := range f {
		if flag.Name == name {
			return flag.Value
		}
	}
	return ""
}

// Is tells whether a flag has one of the values.
func (f Flags) Is(name string, values ...string) bool { return slices.Contains(values, f.Get(name)) }

// List returns the comma-separated values of the flags.
func (f Flags) List(names ...string) []string {
	var list []string
	for _, name := range names {
		if value := f.Get(name); value != "" {
			list = append(list, strings.Split(value, ",")...)
		}
	}
	return list
}

// With gives a flag, in place of any value that it had.
func (f Flags) With(name, value string) Flags { return append(f.Without(name), Flag{name, value}) }

// Without leaves out flags.
func (f Flags) Without(names ...string) Flags {
	return slices.DeleteFunc(slices.Clone(f), func(flag Flag) bool { return slices.Contains(names, flag.Name) })
}

// Args returns the flags as arguments of the command.
func (f Flags) Args() []string {
	var args []string
	for _, flag := range f {
		args = append(args, flag.Name)
		if flag.Value != "" {
			args = append(args, flag.Value)
		}
	}
	return args
}
