package display

import (
	"fmt"
	"regexp"
	"strconv"
)

// Aliases gives a program's own names for the library's settings, as in {"Spec.Drop": "--drop"}.
type Aliases map[string]string

// Name returns what the program calls a setting.
func (a Aliases) Name(setting string) string {
	if alias, ok := a[setting]; ok {
		return alias
	}
	return setting
}

// plainWord matches a value that needs no quotes after an alias.
var plainWord = regexp.MustCompile(`^[-+.\w]{0,39}\w$`)

// With is Name for a setting that is given a value.
func (a Aliases) With(setting, value string) string {
	alias, ok := a[setting]
	switch {
	case !ok:
		return fmt.Sprintf("%s=%.40q", setting, value)
	case !plainWord.MatchString(value):
		return fmt.Sprintf("%s %.40q", alias, value)
	}
	return alias + " " + value
}

const quotedText = `"(?:[^"\\]|\\.)*"`

// quotedOrSetting matches text in quotes, or else a setting and the value that it may have.
var quotedOrSetting = regexp.MustCompile(quotedText + `|\b([A-Z]\w*\.[A-Z]\w*)(?:=(` + quotedText + `|[-+.\w]*\w))?`)

// Reword renames the settings in a message, which are written like Options.Robust or
// Options.Family="binomial". Text in quotes is the user's, such as a column's name, and stays.
func (a Aliases) Reword(message string) string {
	return quotedOrSetting.ReplaceAllStringFunc(message, func(match string) string {
		parts := quotedOrSetting.FindStringSubmatch(match)
		setting, value := parts[1], parts[2]
		if _, ok := a[setting]; !ok || setting == "" {
			return match
		}
		if value == "" {
			return a.Name(setting)
		}
		if unquoted, err := strconv.Unquote(value); err == nil {
			value = unquoted
		}
		return a.With(setting, value)
	})
}
