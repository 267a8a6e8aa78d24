package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

func TestEverySettingHasAFlagThatExists(t *testing.T) {
	for _, settings := range []reflect.Type{
		reflect.TypeFor[semipar.Options](), reflect.TypeFor[semipar.Data](), reflect.TypeFor[table.Spec](), reflect.TypeFor[table.Dialect](),
	} {
		for k := range settings.NumField() {
			if field := settings.Field(k); field.IsExported() && !field.Anonymous {
				assert.Contains(t, aliases, settings.Name()+"."+field.Name)
			}
		}
	}
	for _, alias := range aliases {
		if strings.HasPrefix(alias, "-") {
			assert.Contains(t, fitHelp+predictHelp+summarizeHelp, "\n  "+alias+" ")
		}
	}
}
