package main

import (
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/semipar"
)

// A helpRequest ends a command early; its text goes to standard output.
type helpRequest string

func (helpRequest) Error() string { return "help requested" }

// A flagSet parses one command's flags, which may stand on either side of its
// operands. Flags carry no usage text of their own: help describes them all.
type flagSet struct {
	set  *flag.FlagSet
	help string
	bad  error // a refused value, worded with the flag's usual dashes
}

func newFlagSet(command, help string) *flagSet {
	set := flag.NewFlagSet(command, flag.ContinueOnError)
	set.SetOutput(io.Discard)
	return &flagSet{set: set, help: help}
}

// parse returns the operands.
func (f *flagSet) parse(args []string) ([]string, error) {
	var operands []string
	for {
		err := f.set.Parse(args)
		switch {
		case errors.Is(err, flag.ErrHelp):
			return nil, helpRequest(f.help)
		case f.bad != nil:
			return nil, f.bad
		case err != nil:
			return nil, f.misuse(err.Error())
		case f.set.NArg() == 0:
			return operands, nil
		}
		operands = append(operands, f.set.Arg(0))
		args = f.set.Args()[1:]
	}
}

// parseOne returns the only operand, which help calls name.
func (f *flagSet) parseOne(args []string, name string) (string, error) {
	operands, err := f.parse(args)
	if err != nil {
		return "", err
	}
	return f.only(operands, name)
}

func (f *flagSet) only(operands []string, name string) (string, error) {
	switch {
	case len(operands) == 0:
		return "", f.misuse(name + " is missing")
	case len(operands) > 1:
		return "", f.misuse(fmt.Sprintf("expected one %s but got %q (write lists as a,b and switches as --flag=false)",
			name, operands))
	}
	return operands[0], nil
}

func (f *flagSet) misuse(problem string) error {
	return usageError(fmt.Sprintf(`%s; see "plsfit %s --help"`, problem, f.set.Name()))
}

// value defines a flag, spelled with its dashes, that takes a value.
func (f *flagSet) value(name string, set func(string) error) {
	f.set.Func(strings.TrimLeft(name, "-"), "", func(s string) error {
		err := errors.New("the value is empty")
		if s != "" {
			err = set(s)
		}
		if err != nil {
			f.bad = usageError(fmt.Sprintf("%s %q: %v", name, s, err))
		}
		return err
	})
}

// toggle defines a flag that needs no value; its default is *dst.
func (f *flagSet) toggle(name string, dst *bool) {
	f.set.BoolVar(dst, strings.TrimLeft(name, "-"), *dst, "")
}

// either defines a toggle that tells being turned off from not being given.
func (f *flagSet) either(name string, on, off *bool) {
	f.set.BoolFunc(strings.TrimLeft(name, "-"), "", func(s string) (err error) {
		*on, err = strconv.ParseBool(s)
		*off = !*on
		return err
	})
}

func fileName(dst *string) func(string) error {
	return func(s string) error {
		if strings.HasPrefix(s, "-") {
			return errors.New("want a file name")
		}
		*dst = s
		return nil
	}
}

// word takes one of a setting's named values, which the library checks.
func word[S ~string](dst *S) func(string) error {
	return func(s string) error {
		*dst = S(s)
		return nil
	}
}

// nameList appends comma-separated names, quoted as in CSV where need be.
func nameList(dst *[]string) func(string) error {
	return func(s string) error {
		r := csv.NewReader(strings.NewReader(s))
		r.LazyQuotes, r.TrimLeadingSpace = true, true
		lines, err := r.ReadAll()
		if err != nil || len(lines) == 0 {
			return errors.New("want names separated by commas")
		}
		for _, name := range slices.Concat(lines...) {
			name = strings.TrimSpace(name)
			if name == "" {
				return errors.New("a name is empty")
			}
			*dst = append(*dst, name)
		}
		return nil
	}
}

// oneName is nameList for a flag that takes a single column.
func oneName(dst *string) func(string) error {
	return func(s string) error {
		var names []string
		if err := nameList(&names)(s); err != nil {
			return err
		}
		if len(names) > 1 || *dst != "" {
			return errors.New("name one column")
		}
		*dst = names[0]
		return nil
	}
}

// oneOrTwoNames is nameList for a flag that takes a second column, or none.
func oneOrTwoNames(first, second *string) func(string) error {
	return func(s string) error {
		names := slices.DeleteFunc([]string{*first, *second}, func(name string) bool { return name == "" })
		if err := nameList(&names)(s); err != nil {
			return err
		}
		if len(names) > 2 {
			return errors.New("want one column, or two")
		}
		*first, *second = names[0], append(names, "")[1]
		return nil
	}
}

// assignments adds a list like A=1,B=2 to a map. A name may hold an equals sign, and is quoted as in CSV, with
// its value, if it holds a comma.
func assignments[V float64 | semipar.Direction](dst *map[string]V, parse func(string) (V, error)) func(string) error {
	*dst = map[string]V{}
	return func(s string) error {
		var items []string
		if err := nameList(&items)(s); err != nil {
			return err
		}
		for _, item := range items {
			at := strings.LastIndex(item, "=")
			if at <= 0 {
				return errors.New("want COL=VALUE, or several separated by commas")
			}
			name := strings.TrimSpace(item[:at])
			value, err := parse(strings.TrimSpace(item[at+1:]))
			if err != nil {
				return err
			}
			if _, seen := (*dst)[name]; seen {
				return fmt.Errorf("%.40q is given twice", name)
			}
			(*dst)[name] = value
		}
		return nil
	}
}

func finiteNumber(s string) (float64, error) {
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, errors.New("want a finite number after each =")
	}
	return v, nil
}

// numberList appends comma-separated numbers.
func numberList(dst *[]float64) func(string) error {
	return func(s string) error {
		for _, item := range strings.Split(s, ",") {
			v, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
			if err != nil {
				return errors.New("want numbers separated by commas")
			}
			*dst = append(*dst, v)
		}
		return nil
	}
}

// positive refuses zero, which the library would take to mean its default.
func positive(dst *float64) func(string) error {
	return func(s string) (err error) {
		*dst, err = strconv.ParseFloat(s, 64)
		if err != nil || !(*dst > 0) || math.IsInf(*dst, 0) {
			return errors.New("want a finite number above 0")
		}
		return nil
	}
}

// count is positive for whole numbers.
func count(dst *int) func(string) error {
	return func(s string) (err error) {
		*dst, err = strconv.Atoi(s)
		if err != nil || *dst < 1 {
			return errors.New("want a whole number above 0")
		}
		return nil
	}
}

func randomSeed(dst *uint64) func(string) error {
	return func(s string) (err error) {
		*dst, err = strconv.ParseUint(s, 10, 64)
		if err != nil {
			return errors.New("want a whole number, 0 or above")
		}
		return nil
	}
}

func coverage(dst *float64) func(string) error {
	return func(s string) error {
		if positive(dst)(s) != nil || *dst >= 1 {
			return errors.New("want a number between 0 and 1, like 0.95")
		}
		return nil
	}
}
