package os2sync

import (
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/fjernprint/fjernprint/organisation/internal/registration"
)

var (
	separators  = strings.NewReplacer("-", "", "_", "")
	errNotGiven = errors.New("the parameter is not given")
)

// query returns a parameter, whose name may be in any case and have hyphens or underscores. One that is there but
// unclear is refused, and not taken as left out: a cleanup that was meant as a dry run would delete.
func (c *call) query(name string) (string, error) {
	parameters, err := url.ParseQuery(c.http.QueryString())
	if err != nil {
		return "", registration.Invalid("the query is malformed: part its parameters with &")
	}
	var found []string
	for given, values := range parameters {
		if strings.EqualFold(separators.Replace(strings.TrimSpace(given)), name) {
			found = append(found, values...)
		}
	}
	switch found = slices.Compact(found); len(found) {
	case 0:
		return "", errNotGiven
	case 1:
		return strings.TrimSpace(found[0]), nil
	}
	return "", registration.Invalid(name + " is given with several values")
}

// queryFlag reads a parameter that is false if left out.
func (c *call) queryFlag(name string) (bool, error) {
	switch text, err := c.query(name); {
	case errors.Is(err, errNotGiven):
		return false, nil
	case err != nil:
		return false, err
	case text == "":
		return false, registration.Invalid(name + " has no value: write " + name + "=true")
	default:
		return flag(name, text)
	}
}

// flag reads true or false. Anything else is refused, as a mistyped dryrun must not delete.
func flag(name, text string) (bool, error) {
	value, err := strconv.ParseBool(strings.ToLower(text))
	if err != nil && text != "" {
		return false, registration.Invalid(name + " must be true or false")
	}
	return value, nil
}

func (c *call) priority(standard int32) (int32, error) {
	text, err := c.query("priority")
	if err != nil && !errors.Is(err, errNotGiven) {
		return 0, err
	}
	if text == "" {
		return standard, nil
	}
	priority, err := strconv.ParseInt(text, 10, 32)
	if err != nil {
		return 0, registration.Invalid("priority must be a whole number")
	}
	return int32(priority), nil
}
